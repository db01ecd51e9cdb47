"""Coarse levels by smoothed aggregation, made for rock that is layered and of high contrast.

Two things differ from PETSc's GAMG. A link is strong by comparison with the strongest link of both
of its nodes, so that aggregates stay within one kind of rock. And small weights of the
interpolation are dropped, so that coarse matrices stay sparse. Aggregates do not cross ranks.
"""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
from petsc4py import PETSc
from scipy import sparse

from hdsa._collective import together
from hdsa._native import compiled_routines
from hdsa._operators import Array, Layout
from hdsa._parallel import Halo, petsc_matrix
from hdsa._solvers.amg.kernels import some_entries

# The rows of the interpolation from a level, those of its matrix, and its layout.
type Level = tuple[sparse.csr_array, sparse.csr_array, Layout]

# Of the largest in a row: the least link that is strong, and the least weight that is kept.
_STRONG, _KEPT = 0.5, 0.2
# The share of a node's value that comes from its neighbours' aggregates.
_SMOOTHING = 0.8
_JOINING_ROUNDS = 3
_COARSEST = 500


def coarse_levels(rows: sparse.csr_array, layout: Layout) -> Iterator[Level]:
    """From the second finest down, of the matrix with these `rows` on this rank. Collective."""
    while layout.size > _COARSEST:
        interpolation, coarse = _interpolation(rows, layout)
        if coarse.size > 0.9 * layout.size:  # Each rank is down to a few nodes.
            return
        rows = _galerkin(rows, interpolation, layout, coarse)
        yield interpolation, rows, (layout := coarse)


def _interpolation(rows: sparse.csr_array, layout: Layout) -> tuple[sparse.csr_array, Layout]:
    """A step of Jacobi's method along the links smooths the aggregates' steps."""
    links, halo = _links(rows, layout)
    with together(layout.comm):
        aggregate = _aggregates(links)
    coarse = Layout.from_local_size(int(aggregate.max(initial=-1)) + 1, layout.comm)
    numbers = halo.fetch(np.where(aggregate < 0, -1, aggregate + coarse.local.start))
    members = np.flatnonzero(numbers >= 0)
    shape = len(numbers), coarse.size
    steps = sparse.csr_array((np.ones(len(members)), (members, numbers[members])), shape)
    if not coarse.size:
        return steps[: layout.local_size], coarse
    pivots = links.sum(axis=1) + np.maximum(rows.sum(axis=1), 0)
    smoothed = _scaled(links @ steps, _SMOOTHING, pivots)
    return _truncated(smoothed + (1 - _SMOOTHING) * steps[: layout.local_size]), coarse


def _links(rows: sparse.csr_array, layout: Layout) -> tuple[sparse.csr_array, Halo]:
    """The negative entries, negated. Their columns are the halo's: own nodes, and then others."""
    is_link, local, count = rows.data < 0, layout.local, layout.local_size
    links = -some_entries(rows, is_link, rows.indices[is_link], layout.size)
    is_outer = (links.indices < local.start) | (links.indices >= local.stop)
    others, numbers = np.unique(links.indices[is_outer], return_inverse=True)
    ends = links.indices - local.start
    ends[is_outer] = count + numbers
    halo = Halo(layout, np.concatenate([np.arange(local.start, local.stop), others]))
    return sparse.csr_array((links.data, ends, links.indptr), (count, len(halo.ids))), halo


def _aggregates(links: sparse.csr_array) -> Array:
    """Each node's aggregate, or -1 if it has no link, so that the smoother alone serves it."""
    run, nodes = compiled_routines(Path(__file__).with_suffix(".c")), links.shape[0]
    floors, own = _STRONG * _row_maxima(links), links[:, :nodes]
    graph = nodes, own.indptr.astype(np.int32), own.indices.astype(np.int32), own.data, floors
    aggregate = np.full(nodes, -1, dtype=np.int32)
    run.found_aggregates(*graph, aggregate)
    for _ in range(_JOINING_ROUNDS):
        run.join_aggregates(*graph, aggregate.copy(), aggregate)
    alone = np.flatnonzero((aggregate < 0) & (floors > 0))
    aggregate[alone] = aggregate.max(initial=-1) + 1 + np.arange(len(alone))
    return aggregate.astype(np.int64)


def _truncated(weights: sparse.csr_array) -> sparse.csr_array:
    """Without small weights, and with the same row sums, so that constants are kept."""
    sums = weights.sum(axis=1)
    floors = np.repeat(_KEPT * _row_maxima(weights), np.diff(weights.indptr))
    weights.data[weights.data < floors] = 0
    weights.eliminate_zeros()
    weights.sort_indices()
    return _scaled(weights, sums, weights.sum(axis=1))


def _scaled(matrix: sparse.csr_array, times: Array | float, over: Array) -> sparse.csr_array:
    """Scales rows in place. Those for which `over` is zero have no entries."""
    matrix.data *= np.repeat(times / np.where(over > 0, over, 1), np.diff(matrix.indptr))
    return matrix


def _row_maxima(matrix: sparse.csr_array) -> Array:
    maxima, is_filled = np.zeros(matrix.shape[0]), np.diff(matrix.indptr) > 0
    maxima[is_filled] = np.maximum.reduceat(matrix.data, matrix.indptr[:-1][is_filled])
    return maxima


def _galerkin(
    rows: sparse.csr_array, interpolation: sparse.csr_array, fine: Layout, coarse: Layout
) -> sparse.csr_array:
    """This rank's rows of PᵀAP."""
    if not coarse.size:
        return sparse.csr_array((0, 0))
    factors = petsc_matrix(rows, fine, fine), petsc_matrix(interpolation, fine, coarse)
    product = PETSc.Mat.ptap(*factors)
    found = sparse.csr_array(product.getValuesCSR()[::-1], (coarse.local_size, coarse.size))
    for matrix in (product, *factors):
        matrix.destroy()
    return found
