"""The values of a grid, wherever the ranks hold them."""

from itertools import product

import numpy as np

from hdsa._collective import Route, is_alone, look_up, total
from hdsa._operators import Array, Comm, Layout
from hdsa._readers.grids import Grid, Spread
from hdsa._readers.text import Shape

OUTSIDE = -1


class GridValues:
    """A *position* counts the cells with x running fastest, and every axis from low to high."""

    def __init__(self, grid: Grid, shape: Shape, flipped: Array) -> None:
        self._shape, self._flipped = shape, flipped
        stored = grid.spread or Spread(shape, "F" if np.isfortran(grid.values) else "C", None)
        self._order, self._comm = stored.order, stored.comm
        # This rank's stretch, or all of them, as the file lists them.
        self.held = grid.values.ravel(self._order)
        # By position; None if all cells are active.
        self.active = None
        if grid.active is not None and not grid.active.all():
            axes = tuple(np.flatnonzero(flipped).tolist())
            self.active = np.flip(grid.active.reshape(shape), axes).ravel(order="F")

    def at(self, positions: Array) -> tuple[Array, Array]:
        """The values, and which are active. `OUTSIDE` is NaN, but not inactive. Collective."""
        outside = positions == OUTSIDE
        values = self._of_cells(np.unravel_index(positions.clip(0), self._shape, order="F"))
        values[outside] = np.nan
        if self.active is None:
            return values, np.ones(len(positions), dtype=bool)
        return values, outside | self.active[positions]

    def _of_cells(self, steps: tuple[Array, ...]) -> Array:
        axes = zip(steps, self._shape, self._flipped, strict=True)
        stored = tuple(count - 1 - step if flip else step for step, count, flip in axes)
        rows = np.ravel_multi_index(stored, self._shape, order=self._order)
        return look_up(self.held, rows, self._comm)

    def count_changing(self, first: Array, last: Array, along: Array, comm: Comm) -> int:
        """How many boxes of cells, of all ranks, hold a change `along` one of their axes.

        If the values are spread, each rank looks at a slab of the grid. Collective.
        """
        if not total(comm, len(first)):
            return 0
        if is_alone(self._comm):
            return total(comm, int(self._changing(first, last, along, 0, slice(None)).sum()))
        axis = int(np.argmax(self._shape))
        slabs = Layout.even(self._shape[axis], self._comm)
        low, high = (np.searchsorted(slabs.offsets, e[:, axis], "right") - 1 for e in (first, last))
        boxes = np.repeat(np.arange(len(first)), high - low + 1)
        route = Route(low[boxes] + np.arange(len(boxes)) - np.searchsorted(boxes, boxes), comm)
        first, last, along = (route.send(each[boxes]) for each in (first, last, along))
        found = route.back(self._changing(first, last, along, axis, slabs.local))
        return total(comm, len(np.unique(boxes[found])))

    def _changing(self, first: Array, last: Array, along: Array, axis: int, slab: slice) -> Array:
        """Which boxes hold a change within a slab of the grid, or from it to the next layer."""
        steps = [np.arange(count) for count in self._shape]
        start, stop, _ = slab.indices(self._shape[axis])
        steps[axis] = steps[axis][start : stop + 1]
        values = self._of_cells(np.ix_(*steps))
        if self.active is not None:  # Such a grid is whole, and so is the slab.
            values[~self.active.reshape(self._shape, order="F")] = np.inf
        origin, ends = start * (np.arange(values.ndim) == axis), np.array(values.shape) - 1
        first, last = (np.clip(each - origin, 0, ends) for each in (first, last))
        found = np.zeros(len(first), dtype=bool)
        for direction in np.flatnonzero(along.any(axis=0)):
            changes = values != np.roll(values, -1, direction)
            beyond = last + (np.arange(values.ndim) != direction)
            found |= along[:, direction] & (_sums_in_boxes(changes, first, beyond) > 0)
        return found


def _sums_in_boxes(array: Array, starts: Array, ends: Array) -> Array:
    """By a table of the sums from the origin."""
    table = np.pad(array.astype(np.int32), (1, 0))
    for axis in range(array.ndim):
        np.cumsum(table, axis=axis, out=table)
    sums = np.zeros(len(starts), dtype=np.int64)
    for low in product((False, True), repeat=array.ndim):
        sums += (-1) ** sum(low) * table[tuple(np.where(low, starts, ends).T)]
    return sums
