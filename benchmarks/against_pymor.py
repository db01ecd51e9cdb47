"""Time hdsa.gsvd beside pyMOR's randomized_svd. Needs the `benchmarks` extra.

python benchmarks/against_pymor.py
"""

import argparse
import time
from collections.abc import Callable

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray
from pymor.algorithms.rand_la import randomized_svd
from pymor.core.logger import set_log_levels
from pymor.operators.numpy import NumpyMatrixOperator
from pymor.tools.random import new_rng
from scipy.sparse.linalg import LinearOperator, eigsh, splu
from threadpoolctl import threadpool_limits

import hdsa

# (n, k, p), all with one subspace iteration.
SIZES = [(8_800, 12, 12), (200_000, 50, 10)]

# From a seed to singular values.
type Solver = Callable[[int], NDArray]


def mass_matrix(size: int) -> sp.csr_array:
    """Of hat functions on the unit interval."""
    diagonal = np.full(size, 4.0)
    diagonal[[0, -1]] = 2.0
    beside = np.ones(size - 1)
    return sp.diags_array([beside, diagonal, beside], offsets=[-1, 0, 1]).tocsr() / (6 * (size - 1))


def sparse_operator(size: int) -> sp.csr_array:
    """Five Gaussian entries a column, with column j scaled by 1/j."""
    generator = np.random.default_rng(0)
    columns = np.repeat(np.arange(size), 5)
    rows = generator.integers(size, size=columns.size)
    entries = generator.standard_normal(columns.size) / (columns + 1)
    return sp.csr_array((entries, (rows, columns)), shape=(size, size))


def arpack_values(A: sp.csr_array, S: sp.csr_array, T: sp.csr_array, rank: int) -> NDArray:
    normal = LinearOperator(T.shape, lambda x: A.T @ (S @ (A @ x)))
    T_inverse = LinearOperator(T.shape, splu(T.tocsc()).solve)
    squares = eigsh(normal, rank, T, Minv=T_inverse, tol=1e-10, return_eigenvectors=False)
    return np.sqrt(np.sort(squares)[::-1])


def solvers(A: sp.csr_array, S: sp.csr_array, T: sp.csr_array, k: int, p: int) -> dict[str, Solver]:
    # Built once, so pyMOR keeps its factor of T between runs. hdsa factors and checks in each.
    A_op, S_op, T_op = (NumpyMatrixOperator(sp.csc_matrix(matrix)) for matrix in (A, S, T))

    def pymor(seed: int, **options: object) -> NDArray:
        products = {"range_product": S_op, "source_product": T_op}
        with new_rng(seed):
            return randomized_svd(
                A_op, k, oversampling=p, power_iterations=1, **products, **options
            )[1]

    block_methods = {
        "rrf_args": {"qr_method": "shifted_chol_qr"},
        "low_rank_svd_method": "method_of_snapshots",
    }
    return {
        "hdsa": lambda seed: hdsa.gsvd(A, S, T, rank=k, oversampling=p, seed=seed).sigma,
        "pyMOR": pymor,
        "pyMOR, block methods": lambda seed: pymor(seed, **block_methods),
    }


def compare(size: int, k: int, p: int, repeats: int) -> None:
    A, S, T = sparse_operator(size), mass_matrix(size), mass_matrix(size)
    exact = arpack_values(A, S, T, k)
    contenders = solvers(A, S, T, k, p)
    seconds: dict[str, list[float]] = {name: [] for name in contenders}
    errors: dict[str, list[float]] = {name: [] for name in contenders}
    # Interleaved, so that a change in the machine's load falls on all alike. Run 0 warms up.
    for seed in range(repeats + 1):
        for name, solve in contenders.items():
            start = time.perf_counter()
            sigma = solve(seed)
            seconds[name].append(time.perf_counter() - start)
            errors[name].append(np.linalg.norm(sigma - exact) / np.linalg.norm(exact))
    for name in contenders:
        ratio = np.median(np.divide(seconds[name], seconds["hdsa"])[1:])
        print(
            f"| {size:,} | {k + p} | {name} | {np.median(seconds[name][1:]):.3g} | {ratio:.1f} "
            f"| {np.median(errors[name]):.1e} "
            f"| {min(errors[name]):.1e} to {max(errors[name]):.1e} |",
            flush=True,
        )


def main() -> None:
    parser = argparse.ArgumentParser(description="Time hdsa.gsvd beside pyMOR's randomized_svd.")
    parser.add_argument("--repeats", type=int, default=7, help="timed runs of each solver")
    repeats = parser.parse_args().repeats
    set_log_levels({"pymor": "ERROR"})
    print("| n | k + p | Solver | Seconds | Time over hdsa's | Error in σ | Its range over seeds |")
    print("|---" * 7 + "|")
    with threadpool_limits(1):
        for size, k, p in SIZES:
            compare(size, k, p, repeats)


if __name__ == "__main__":
    main()
