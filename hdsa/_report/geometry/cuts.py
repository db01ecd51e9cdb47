"""Plane sections of a solid mesh. They need no VTK, so they survive whatever breaks it."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np

from hdsa._operators import Array
from hdsa._report.geometry.mesh import Field, Mesh

_RING = [(0, 1), (1, 2), (2, 3), (3, 0)]
# By the number of corners.
_EDGES = {
    4: list(combinations(range(4), 2)),
    8: [*_RING, *((a + 4, b + 4) for a, b in _RING), *((a, a + 4) for a in range(4))],
}


@dataclass(frozen=True)
class _Cut:
    mesh: Mesh
    # For each point, the ends of the edge that it lies on, and their weights.
    ends: Array
    weights: Array
    # For each triangle, the cell that it lies in.
    cells: Array


def section(field: Field, axis: int, level: float) -> Field:
    """The field on the triangles in which the plane x[axis] = level meets its mesh."""
    key, known = ("cut", axis, level), field.mesh.derived
    if key not in known:
        known[key] = _cut(field.mesh, axis, level)
    cut = known[key]
    if field.on_cells:
        return Field(cut.mesh, field.values[cut.cells], on_cells=True)
    return Field(cut.mesh, (field.values[cut.ends] * cut.weights).sum(axis=1))


def _cut(mesh: Mesh, axis: int, level: float) -> _Cut:
    heights, cells = _crossed_cells(mesh, axis, level)
    edges = np.sort(mesh.cells[cells][:, _EDGES[mesh.cells.shape[1]]], axis=2)
    crosses = (heights[edges[..., 0]] > 0) != (heights[edges[..., 1]] > 0)
    keys, numbers = np.unique(edges[crosses] @ [len(heights), 1], return_inverse=True)
    ends = np.column_stack(np.divmod(keys, len(heights)))
    weights = abs(heights[ends[:, ::-1]])
    weights /= weights.sum(axis=1, keepdims=True)
    points = (mesh.points[ends] * weights[..., None]).sum(axis=1)
    points[:, axis] = level
    corners = np.full(crosses.shape, -1)
    corners[crosses] = numbers
    triangles, rows = _fans(corners, np.delete(points, axis, axis=1))
    return _Cut(Mesh(points, triangles, 2), ends, weights, cells[rows])


def _crossed_cells(mesh: Mesh, axis: int, level: float) -> tuple[Array, Array]:
    """The plane shifts a hair to miss the vertices: inwards, unless no cell lies that way."""
    hair = 1e-6 * np.ptp(mesh.box[:, axis]) * (1 if level < mesh.box[:, axis].mean() else -1)
    for shifted in (level + hair, level - hair):
        heights = mesh.points[:, axis] - shifted
        above = (heights > 0)[mesh.cells].sum(axis=1, dtype=np.uint8)
        if len(cells := np.flatnonzero((above > 0) & (above < mesh.cells.shape[1]))):
            break
    return heights, cells


def _fans(corners: Array, points: Array) -> tuple[Array, Array]:
    """Triangles, and their rows, for convex polygons whose corners come unordered and padded."""
    used = corners >= 0
    centres = (points[corners] * used[..., None]).sum(axis=1) / used.sum(axis=1, keepdims=True)
    offsets = points[corners] - centres[:, None]
    angles = np.where(used, np.arctan2(offsets[..., 1], offsets[..., 0]), np.inf)
    ordered = np.take_along_axis(corners, angles.argsort(axis=1), axis=1)
    rows, steps = np.nonzero(ordered[:, 2:] >= 0)
    fans = [ordered[rows, 0], ordered[rows, steps + 1], ordered[rows, steps + 2]]
    return np.column_stack(fans), rows
