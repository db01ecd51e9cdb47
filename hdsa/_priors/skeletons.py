"""Choosing the few nodes of each box that stand for all of them, seen from afar."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.linalg.lapack import dpstrf, dtrtrs

from hdsa._operators import Array
from hdsa._priors.boxes import Boxes, partners
from hdsa._priors.kernels import Kernel

_TILE = 1024


class Skeleton(NamedTuple):
    points: Array
    # Takes sources at the box's candidates to sources at its skeleton that look the same from afar.
    transfer: Array


def find_skeletons(
    kernel: Kernel, boxes: Boxes, far: Array, reach: float, tolerance: float
) -> list[Skeleton]:
    """For each box. A leaf's candidates are its nodes, and another's its halves' skeletons."""
    far_from = partners(np.concatenate([far, far[:, ::-1]]), boxes.count)
    skeletons = [Skeleton(boxes.points[:0], np.empty((0, 0)))] * boxes.count

    def visit(box: int, far_from_parent: Array) -> None:
        afar = boxes.resolve(box, np.concatenate([far_from_parent, far_from[box]]), reach)
        if box < boxes.first_leaf:
            visit(2 * box, afar)
            visit(2 * box + 1, afar)
            candidates = np.concatenate([each.points for each in skeletons[2 * box : 2 * box + 2]])
        else:
            candidates = boxes.points[boxes.start[box] : boxes.stop[box]]
        if len(afar) and len(candidates):
            skeletons[box] = _skeleton(kernel, candidates, boxes, box, afar, tolerance)

    visit(1, np.empty(0, int))
    return skeletons


def _skeleton(
    kernel: Kernel, candidates: Array, boxes: Boxes, box: int, afar: Array, tolerance: float
) -> Skeleton:
    """Fits to a sample of the nodes afar, and to larger ones until a fresh sample bears it out."""
    random, available = np.random.default_rng(box), boxes.sizes[afar].sum()

    def tiles(count: int) -> Iterator[Array]:
        witnesses = boxes.witnesses(box, afar, count, random)
        for first in range(0, len(witnesses), _TILE):
            yield kernel.between(candidates, witnesses[first : first + _TILE])

    count = 300 + 6 * len(candidates)
    while True:
        # A sample and its check would cost nearly as much as all of them.
        count = available if available < 3 * count else count
        gram = np.zeros((len(candidates), len(candidates)))
        for tile in tiles(count):
            gram += tile @ tile.T
        # Relative to the strongest row, unless all of them are faint beside C's diagonal.
        allowed = tolerance**2 * (gram.diagonal().max() + 4)
        chosen, transfer = _spanning_rows(gram, allowed)
        if count >= available:
            break
        misses = sum(np.sum((tile - transfer.T @ tile[chosen]) ** 2) for tile in tiles(count))
        if misses <= 3 * allowed * len(candidates):
            break
        count *= 3
    return Skeleton(candidates[chosen], transfer)


def _spanning_rows(gram: Array, allowed: float) -> tuple[Array, Array]:
    """From A Aᵀ, rows and T such that no row of A - Tᵀ A[rows] has a square above `allowed`."""
    largest = gram.diagonal().max()
    if largest <= allowed:
        return np.empty(0, int), np.empty((0, len(gram)))
    factor, pivots, rank, _ = dpstrf(gram, tol=max(allowed, 1e-14 * largest))
    transfer = np.empty((rank, len(gram)))
    transfer[:, pivots - 1] = dtrtrs(factor[:rank, :rank], np.triu(factor[:rank]))[0]
    return pivots[:rank] - 1, transfer
