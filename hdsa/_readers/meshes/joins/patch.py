"""The part of a mesh that one rank examines."""

from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hdsa._collective import Lookup, Route, is_alone, least_in_parts, row_numbers
from hdsa._readers.meshes.data import (
    CellKind,
    Coordinates,
    Indices,
    Tiles,
    cell_bounds,
    centres,
    with_own_points,
)
from hdsa._readers.meshes.joins.sides import Sides

# As a share of its size, a cell reaches further beyond itself than what counts as touching.
_REACH = 1e-2


class Patch:
    """All cells that reach into this rank's tile of space, as a mesh of their own. Collective.

    Whatever lies in the tile has all its surroundings here, so the rank can judge it alone. Further
    out, the patch ends where the mesh may not. On one rank, it is the whole mesh.
    """

    def __init__(self, points: Coordinates, cells: Indices, kind: CellKind, comm: Any) -> None:
        """From spread `points`, and spread `cells` with their corners in the files' order."""
        self.comm, self._held_points, self._held_cells = comm, len(points), len(cells)
        self.cell_ids = row_numbers(len(cells), comm)
        if not is_alone(comm):
            self._tiles, rows, route = _to_tiles(points, cells, comm)
            # In the mesh's order, so that all ranks agree on which of two things is the first.
            self.cell_ids, cells = route.send(self.cell_ids[rows]), route.send(cells[rows])
        self.point_ids, self.points, own_cells = with_own_points(points, cells, comm)
        self.vertices = Lookup(len(points), self.point_ids, comm)
        self.sides = Sides(own_cells, kind)

    def owns(self, rows: Indices) -> NDArray[np.bool_]:
        """Which rows of points, such as sides or cells, have their centre in this rank's tile."""
        if is_alone(self.comm):
            return np.ones(len(rows), dtype=bool)
        return self._tiles.ranks_of(centres(self.points, rows)) == self.comm.rank

    def own_sides(self, sides: Indices) -> Indices:
        return sides[self.owns(self.sides.nodes[sides])]

    def marks(self, vertices: Indices) -> NDArray[np.bool_]:
        """A spread mask of the mesh's points that any rank names by their numbers in its patch."""
        return Lookup(self._held_points, self.point_ids[np.unique(vertices)], self.comm).marks()

    @cached_property
    def pieces(self) -> Indices:
        """For each cell, the mesh's first cell that can be reached from it through shared sides."""
        shared = Lookup(self._held_cells, self.cell_ids, self.comm)
        return least_in_parts(self.cell_ids, self.sides.pieces(), shared, self.comm)


def _to_tiles(points: Coordinates, cells: Indices, comm: Any) -> tuple[Tiles, Indices, Route]:
    _, points, cells = with_own_points(points, cells, comm)
    lower, upper = cell_bounds(points, cells)
    tiles = Tiles.around(lower, upper, comm)
    reach = _REACH * (upper - lower + (upper - lower).max(axis=1, keepdims=True) / 8)
    rows, ranks = tiles.touching(lower - reach, upper + reach)
    return tiles, rows, Route(ranks, comm)
