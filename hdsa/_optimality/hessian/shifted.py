"""Responses of a problem that does not change with time: a later one is the first, shifted."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from hdsa._collective import together
from hdsa._operators import Array, Block
from hdsa._optimality.system import Shift, Sweeper, System, Unknown
from hdsa._optimality.trajectory import Shelf, Trajectory
from hdsa._parallel import uses_dense_hessian
from hdsa._progress import counted

# Narrower blocks make no good use of the stored levels that they must read.
_NARROW = 4
# For a state of several fields, shifting more rows than this takes longer than the sweeps.
_MOST_ROWS = 2000


def shifted_sources(system: System) -> dict[Unknown, Shift]:
    """Those that are worth shifting: none, the controls, or the controls and the rows."""
    problem, controls = system.problem, system.problem.layouts["control"].size
    shifts = problem.steps.shifts if problem.steps else {}
    is_dense = uses_dense_hessian(system.options, controls, problem.is_quadratic)
    if "control" not in shifts or not is_dense:
        return {}
    if problem.is_observed_only and (rows := shifts.get("multiplier")):
        parameters = np.diff(problem.layouts["parameter"].offsets).max()
        size = 8 * parameters * (2 * problem.layouts["multiplier"].size + controls)
        pays = problem.is_scalar or rows.columns.size <= _MOST_ROWS
        if pays and rows.columns.shape[1] < controls and size <= 2 * system.plan.spare_bytes:
            return shifts
    return {"control": shifts["control"]}


@dataclass(frozen=True)
class ShiftedResponse:
    """Serves as the stored `Response` to the controls, from the sweeps of the first period's."""

    solver: Sweeper
    sources: Any
    shift: Shift
    # An item is a step of those sweeps, with a row for each source. Steps that lie whole periods
    # apart stand together.
    solutions: Shelf

    @classmethod
    def of(cls, system: System, solver: Sweeper, sources: Any, shift: Shift) -> Self:
        """Collective over all ranks, whose groups share the sources."""
        across, tally, count = system.sweeps.ranks.across, system.tally, solver.matrix.count
        first, steps = shift.columns[0], shift.stride * len(shift.columns)
        shelf = system.storage.shelf(steps, (len(first), sources.rows.layout.local_size // count))
        response = cls(solver, sources, shift, shelf)
        mine, before = np.array_split(first, across.size)[across.rank], tally.pde_solves
        sweep = solver.sweep(sources @ sources.columns.layout.identity(mine), False)
        for level in counted("time steps for the controls", range(count), count):
            with together(across):
                part = next(sweep)[1].T
            if items := response._items(level):
                shelf.put(
                    items[-1], part if across.size == 1 else np.vstack(across.allgather(part))
                )
        tally.pde_solves = before + across.allreduce(tally.pde_solves - before)
        return response

    @property
    def count(self) -> int:
        return int(self.sources.columns.layout.size)

    @property
    def _levels(self) -> int:
        return self.solver.matrix.count

    def _items(self, level: int) -> range:
        """Those that act at a level, none at a steady start. The latest period's comes first."""
        periods = len(self.shift.columns)
        step = level - self._levels + self.shift.stride * periods
        period, phase = divmod(step, self.shift.stride)
        return range(phase * periods, phase * periods + period + 1)

    def _pieces(self, level: int) -> Iterator[tuple[Array, Array]]:
        """Matrices with a row for each of some sources, and those sources' numbers."""
        items = self._items(level)
        numbers = self.shift.columns[: len(items)][::-1].ravel()
        for piece in self.solutions.pieces(items.start, items.stop) if items else ():
            rows = piece.shape[0] * piece.shape[1]
            yield piece.reshape(rows, piece.shape[2]), numbers[:rows]
            numbers = numbers[rows:]

    def apply(self, block: Block) -> Any:
        if block.ndim == 1 or block.shape[1] < _NARROW:
            return self.solver.solve(self.sources @ block)
        whole, rows = self.sources.columns.layout.gather(block), self.sources.rows.layout.local_size

        def level(k: int) -> Array:
            total = np.zeros((rows // self._levels, block.shape[1]))
            for piece, numbers in self._pieces(k):
                total += piece.T @ whole[numbers]
            return total

        return Trajectory(self._levels, (rows, block.shape[1]), level)

    def apply_transpose(self, block: Any) -> Block:
        if block.ndim == 1 or block.shape[1] < _NARROW:
            return self.sources.T @ self.solver.solve(block, transpose=True)
        layout = self.sources.columns.layout
        total = np.zeros((layout.size, block.shape[1]))
        for level, load in enumerate(Trajectory.of(block, self._levels).levels()):
            for piece, numbers in self._pieces(level):
                total[numbers] += piece @ load
        return layout.sum(total)[layout.local]

    def seen_by(self, matrix: Any) -> Block:
        """The matrix, whose rows are no trajectory, times all responses."""
        total = matrix.rows.zeros((self.count,))
        for level in counted("time steps", range(self._levels), self._levels):
            # Ranks must agree on the products, though not on the pieces.
            if pieces := list(self._pieces(level)):
                rows, numbers = pieces[0]
                if len(pieces) > 1:
                    rows, numbers = map(np.concatenate, zip(*pieces, strict=True))
                for step, product in matrix.products(level, rows.T):
                    wide = np.zeros((len(product), self.count))
                    wide[:, numbers] = product
                    matrix.rows.add(total, step, wide)
        return matrix.rows.finished(total)
