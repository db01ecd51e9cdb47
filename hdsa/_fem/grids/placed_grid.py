"""A grid of values on the mesh: the cell of the grid that each place takes its value from."""

import math
from dataclasses import dataclass
from functools import cache
from itertools import product
from pathlib import Path

import numpy as np

from hdsa._collective import together
from hdsa._errors import InputError
from hdsa._fem.grids.placement import Placement, as_stated, format_extent, stretched
from hdsa._fem.grids.values import OUTSIDE, GridValues
from hdsa._operators import Array, Comm
from hdsa._progress import warn
from hdsa._readers.decks import Deck, open_grid
from hdsa._readers.grids import Grid
from hdsa._readers.meshes.data import cell_bounds
from hdsa._readers.text import Shape, read_text, spell

_ROUNDING = 1e-6  # as a share of a cell


@dataclass(frozen=True)
class MeshOutline:
    """What placing a grid needs to know of a mesh, inactive cells included."""

    corners: Array
    count: int
    files: tuple[Path, ...]
    # Cells along each axis, if they form a grid.
    shape: Shape | None
    # If a deck is the mesh: the position of every cell among the deck's.
    deck_cells: Array | None


class PlacedGrid:
    def __init__(
        self, grid: Grid, name: str, flip: list[str], stretch: bool | None, mesh: MeshOutline
    ) -> None:
        self.name, self._mesh = name, mesh
        self.shape = _fitted_shape(grid.shape, mesh.corners.shape[1], name)
        flipped = np.isin(list("xyz"[: len(self.shape)]), flip)
        if flipped.sum() < len(set(flip)):
            raise InputError("flip names z, but the mesh has only the axes x and y.")
        self.values = GridValues(grid, self.shape, flipped)
        self.follows_cells = False
        self._placement = self._place(grid, flipped, stretch)
        self.description = f"{spell(grid.shape)} cells, {self._placement.description}"
        if grid.doubt and not self._fits_the_mesh():
            warn(f"{name}: {grid.doubt} The mesh has {_describe(mesh)}.")

    def _place(self, grid: Grid, flipped: Array, stretch: bool | None) -> Placement:
        mesh = self._mesh
        has_its_cells = mesh.deck_cells is not None and self.shape in _layered(mesh.shape or ())
        is_the_mesh = has_its_cells and any(file in mesh.files for file in grid.files[:1])
        geometry = None if stretch or is_the_mesh else grid.geometry()
        if geometry is not None:
            found = as_stated(
                geometry, self.shape, flipped, mesh.corners, self.name, stretch is False
            )
            if found is not None:
                self._warn_of_one_cell(found)
                return found
        elif stretch is False and not is_the_mesh:
            raise InputError(f"{self.name} does not say where it lies. Leave `stretch` out.")
        if has_its_cells:
            self.follows_cells = True
            return _on_deck(mesh.files[0], self.shape)
        return stretched(mesh.corners, self.shape)

    def _warn_of_one_cell(self, placement: Placement) -> None:
        steps = placement.steps(np.array(list(product(*self._mesh.corners.T))))
        first, last = np.floor(steps.min(axis=0) + _ROUNDING), steps.max(axis=0) - _ROUNDING
        if math.prod(self.shape) > 1 and np.all(last < first + 1):
            warn(
                f"{self.name}: the whole mesh lies in one of its cells, {placement.description}. "
                "Check the units or, to spread the grid over the mesh, add `stretch: true`."
            )

    def _fits_the_mesh(self) -> bool:
        """Whether the mesh bears a doubtful shape out: by its own, or by making square cells."""
        if self.follows_cells:
            return True
        sizes = np.ptp(self._mesh.corners, axis=0)[:2] / self.shape[:2]
        cells = (self._mesh.shape or ())[:2]
        if cells != self.shape[:2] and math.prod(cells) == math.prod(self.shape):
            return False
        return cells == self.shape[:2] or math.isclose(sizes[0], sizes[1], rel_tol=0.01)

    def cells_at(self, points: Array, cells: Array | None) -> Array:
        """Positions in `values`. `cells` are those of the mesh source that hold the points.

        A point on a face belongs to the higher cell, whatever the rounding, if that is active.
        """
        if self.follows_cells and cells is not None and self._mesh.deck_cells is not None:
            return self._mesh.deck_cells[cells] % math.prod(self.shape)
        steps = self._placement.steps(points)
        found = self._holding(steps, _ROUNDING)
        if (active := self.values.active) is None:
            return found
        for nudge in list(product((_ROUNDING, -_ROUNDING), repeat=len(self.shape)))[1:]:
            rows = np.flatnonzero((found != OUTSIDE) & ~active[found])
            other = self._holding(steps[rows], np.array(nudge))
            found[rows] = np.where(active[other], other, found[rows])
        return found

    def _holding(self, steps: Array, nudge: Array | float) -> Array:
        shape = np.array(self.shape)
        cells = np.clip(np.floor(np.nan_to_num(steps) + nudge), 0, shape - 1).astype(np.int64)
        found = np.ravel_multi_index(tuple(cells.T), shape, order="F")
        if self._placement.is_stretched:
            return found
        return np.where(np.all(abs(steps - shape / 2) <= shape / 2 + _ROUNDING, 1), found, OUTSIDE)

    def count_coarse(self, vertices: Array, cells: Array, comm: Comm) -> int:
        """How many cells are wider than the grid's along an axis, and hold a change along it.

        Collective.
        """
        if self.follows_cells:
            return 0
        with together(comm):
            lower, upper = cell_bounds(self._placement.steps(vertices), cells)
        # The centres of simplices lie closer together than the simplices are wide.
        is_wide = upper - lower > (1.5 if cells.shape[1] == len(self.shape) + 1 else 1.01)
        rows = is_wide.any(axis=1)
        first, last = (
            np.clip(np.floor(each[rows]), 0, np.array(self.shape) - 1).astype(int)
            for each in (lower + 0.005, upper - 0.005)
        )
        return self.values.count_changing(first, last, is_wide[rows], comm)


def _layered(shape: Shape) -> tuple[Shape, Shape]:
    """The shapes that follow a deck's cells: its own, and that of one layer."""
    return shape, (*shape[:2], 1)


def _on_deck(path: Path, shape: Shape) -> Placement:
    """Cells need no geometry, so the deck is read again only for values at other points."""
    geometry = cache(lambda: open_grid(Deck(read_text(path), path, "grid"))[1])

    def steps(points: Array) -> Array:
        return np.minimum(geometry().steps(points, bounded=False), shape)

    return Placement(steps, "matched to those of the mesh's deck")


def _describe(mesh: MeshOutline) -> str:
    cells = spell(mesh.shape) if mesh.shape else f"{mesh.count:,}"
    return f"{cells} cells, from {format_extent(mesh.corners)}"


def _fitted_shape(shape: Shape, dimension: int, name: str) -> Shape:
    """A map extends through a volume; a grid that is one cell thick serves a 2D mesh."""
    if len(shape) <= dimension:
        return shape + (1,) * (dimension - len(shape))
    if 1 not in shape:
        raise InputError(f"{name} holds a grid of {list(shape)} cells, but the mesh is 2D.")
    thin = len(shape) - 1 - shape[::-1].index(1)
    return shape[:thin] + shape[thin + 1 :]
