"""Where the corners of cells lie, and the boxes around them."""

from typing import Any

import numpy as np

from hdsa._collective import from_all, is_alone, look_up
from hdsa._readers.meshes.data.mesh_data import Coordinates, Indices


def with_own_points(
    points: Coordinates, cells: Indices, comm: Any
) -> tuple[Indices, Coordinates, Indices]:
    """Of spread `points`, those that these cells need: their numbers, their coordinates, and the
    cells in terms of them. Collective."""
    if is_alone(comm):
        return np.arange(len(points)), points, cells
    ids, positions = np.unique(cells, return_inverse=True)
    return ids, look_up(points, ids, comm), positions.reshape(cells.shape)


def centres(points: Coordinates, rows: Indices) -> Coordinates:
    """The mean of each row of points."""
    sums = points.take(rows[:, 0], axis=0)
    for column in rows.T[1:]:
        sums += points.take(column, axis=0)
    return sums / rows.shape[1]


def cell_bounds(points: Coordinates, cells: Indices) -> tuple[Coordinates, Coordinates]:
    """The lower and the upper corner of the box around each cell. NaN does not count."""
    lower = points.take(cells[:, 0], axis=0)
    upper = lower.copy()
    for column in cells.T[1:]:
        corner = points.take(column, axis=0)
        np.fmin(lower, corner, out=lower)
        np.fmax(upper, corner, out=upper)
    return lower, upper


def bounds(points: Coordinates, comm: Any) -> Coordinates:
    """The lower and the upper corner of the points of all ranks. Collective."""
    own = [points.min(axis=0, initial=np.inf), points.max(axis=0, initial=-np.inf)]
    corners = np.array(from_all(comm, own))
    return np.array([corners[:, 0].min(axis=0), corners[:, 1].max(axis=0)])
