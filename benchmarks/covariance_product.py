"""The time of a product with a prior's C, on one rank.

First on unstructured nodes and on ten times as many, then on the grids of two shipped studies.
Usage: covariance_product.py [NODES [COLUMNS [KERNEL]]]
"""

import sys
import time
import tracemalloc

import numpy as np

from hdsa._priors import correlation
from hdsa.linalg import Layout

RANDOM = np.random.default_rng(0)


def square(count):
    return RANDOM.random((count, 2))


def cube(count):
    return RANDOM.random((count, 3))


def wells(count):
    """A cube in which half of the nodes crowd around five vertical wells."""
    points, near = cube(count), count // 2
    centres = np.array([0.2 + 0.2j, 0.8 + 0.3j, 0.5 + 0.5j, 0.3 + 0.8j, 0.7 + 0.8j])
    around = 10 ** RANDOM.uniform(-3, -0.7, near) * np.exp(2j * np.pi * RANDOM.random(near))
    places = RANDOM.choice(centres, near) + around
    points[:near, 0], points[:near, 1] = places.real, places.imag
    return points


def measure(name, points, lengths, kernel, columns, repeats):
    start = time.perf_counter()
    operator = correlation(points, Layout.even(len(points)), lengths, kernel)
    set_up, times = time.perf_counter() - start, []
    block = RANDOM.standard_normal((len(points), columns))
    for _ in range(repeats):
        start = time.perf_counter()
        operator.apply(block)
        times.append(time.perf_counter() - start)
    tracemalloc.start()
    working = -operator.apply(block).nbytes + tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    start = time.perf_counter()
    operator.draw(0, [0])
    first = time.perf_counter()
    operator.draw(0, [1])
    print(
        f"{name}, {len(points)} nodes, {operator.method}: error {operator.error:.0e}, set-up "
        f"{set_up:.2f} s, {columns} columns {min(times):.3f} s in {working / 1e6:.0f} MB; a draw "
        f"{operator.draw_method} {time.perf_counter() - first:.3f} s (first {first - start:.2f} s)",
        flush=True,
    )
    return min(times)


def main(nodes="10000", columns="32", kernel="matern32"):
    for make in (square, cube, wells):
        small, large = (
            measure(make.__name__, points, [0.3] * points.shape[1], kernel, int(columns), 3)
            for points in (make(int(nodes)), make(10 * int(nodes)))
        )
        print(f"{make.__name__}: ten times the nodes take {large / small:.1f} times as long")
    for name, sizes, steps, lengths, width in (
        ("darcy.yaml", (20, 20, 20), 1 / 19, [0.3] * 3, 240),
        ("SPE10", (61, 221, 86), (20, 10, 2), [300, 300, 10], 25),
    ):
        points = np.indices(sizes).reshape(3, -1).T * np.array(steps)
        measure(name, points, lengths, kernel, width, 1)


if __name__ == "__main__":
    main(*sys.argv[1:])
