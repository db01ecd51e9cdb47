"""Finding the cell that holds a point, once, whatever the partition."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from dolfinx import geometry
from mpi4py import MPI
from scipy import sparse

from hdsa._fem.assembly import narrow_indices
from hdsa._fem.geometry.domain import Domain
from hdsa._operators import Array
from hdsa._results import in_three_dimensions

# How far outside its cell a point may lie, as a share of the cell: mesh files round coordinates.
_SLACK = 1e-6
_NOWHERE = np.iinfo(np.int64).max


@dataclass(frozen=True)
class Located:
    # For all points: whether each lies in the mesh.
    found: Array
    # The points that this rank answers for, their local cells and reference coordinates.
    mine: Array
    cells: Array
    reference: Array

    def evaluation(self, space: Any, width: int) -> sparse.csr_array:
        """From the `width` entries of a function in a scalar, nodal space to its values here."""
        dofs = space.dofmap.list[self.cells]
        element, count = space.element.basix_element, len(dofs)
        values = element.tabulate(0, self.reference)[0].ravel() if count else np.empty(0)
        parts = (values, dofs.ravel(), np.arange(count + 1) * dofs.shape[1])
        return narrow_indices(sparse.csr_array(parts, shape=(count, width)))


def locate(domain: Domain, points: Array) -> Located:
    """Of the cells that hold a point, the first in the mesh source gets it. Collective."""
    candidates = _candidates(domain, points)
    best = np.full(len(points), _NOWHERE)
    cells, reference = np.zeros(len(points), dtype=np.int32), np.zeros_like(points)
    for number, point in enumerate(points):
        for cell in sorted(candidates.links(number), key=lambda cell: domain.cell_ids[cell]):
            if (inside := _pull_back(domain, point, cell)) is not None:
                best[number], cells[number], reference[number] = (
                    domain.cell_ids[cell],
                    cell,
                    inside,
                )
                break
    first = np.empty_like(best)
    domain.comm.Allreduce(best, first, MPI.MIN)
    mine = np.flatnonzero((best == first) & (first != _NOWHERE))
    return Located(first != _NOWHERE, mine, cells[mine], reference[mine])


def _candidates(domain: Domain, points: Array) -> Any:
    """For each point, the owned cells whose bounding box holds it.

    A tree of all cells takes longer to build than most studies' points take to find.
    """
    padding = _SLACK * np.ptp(domain.corners, axis=0).min()
    cells = np.arange(domain.owned_cells, dtype=np.int32)
    for levels, along in zip(np.sort(points, axis=0).T, domain.vertices.T, strict=True):
        corners = np.ascontiguousarray(domain.hats.dofmap.list[cells].T)
        below = np.searchsorted(levels, along - 2 * padding, "left").astype(np.int32)
        above = np.searchsorted(levels, along + 2 * padding, "right").astype(np.int32)
        cells = cells[below[corners].min(axis=0) < above[corners].max(axis=0)]
    tree = geometry.bb_tree(domain.mesh, domain.dimension, padding=padding, entities=cells)
    return geometry.compute_collisions_points(tree, in_three_dimensions(points))


def _pull_back(domain: Domain, point: Array, cell: int) -> Array | None:
    """Reference coordinates, if the cell holds the point."""
    corners = domain.vertices[domain.hats.dofmap.list[cell]]
    try:
        reference = domain.mesh.geometry.cmaps[0].pull_back(
            (point - corners[0])[None], corners - corners[0], tol=1e-10
        )[0]
    except RuntimeError:
        return None  # Newton's method need not converge outside a distorted cell.
    reach = reference.sum() if len(corners) == domain.dimension + 1 else reference.max()
    return reference if reference.min() >= -_SLACK and reach <= 1 + _SLACK else None
