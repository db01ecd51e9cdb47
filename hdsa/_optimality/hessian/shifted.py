"""Responses of a problem that does not change with time: a later one is the first, shifted."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from hdsa._collective import together
from hdsa._operators import Array, Block
from hdsa._optimality.system import Shift, Sweeper, System, Unknown
from hdsa._optimality.trajectory import Shelf, Trajectory
from hdsa._parallel import uses_dense_hessian
from hdsa._progress import report_progress

# Narrower blocks make no good use of the stored levels that they must read.
_NARROW = 4
# Summing the shifted adjoints of more rows than this takes longer than a sweep.
_MOST_ROWS = 2000


def shifted_sources(system: System) -> dict[Unknown, Shift]:
    """Those that are worth shifting: none, the controls, or the controls and the rows."""
    problem, controls = system.problem, system.problem.layouts["control"].size
    shifts = problem.steps.shifts if problem.steps else {}
    is_dense = uses_dense_hessian(system.options, controls, problem.is_quadratic)
    if "control" not in shifts or not is_dense:
        return {}
    if problem.is_observed_only and (rows := shifts.get("multiplier")):
        width = rows.columns.shape[1]
        if width < controls and rows.columns.size <= _MOST_ROWS and system.can_store(width):
            return shifts
    return {"control": shifts["control"]}


@dataclass(frozen=True)
class ShiftedResponse:
    """Serves as a stored `Response`, from the sweeps of one period's sources alone.

    Time runs as the sweep does, so backwards if `transposed`. A steady start takes no part in the
    shift: no source acts on it, and its adjoint follows from that of the first step.
    """

    solver: Sweeper
    sources: Any
    transposed: bool
    shift: Shift
    # An item is a level of those sweeps, with a row for each source. Levels that lie whole
    # periods apart stand together.
    solutions: Shelf

    @classmethod
    def of(
        cls, system: System, solver: Sweeper, sources: Any, shift: Shift, transposed: bool = False
    ) -> Self:
        """Collective over all ranks, whose groups share the sources."""
        across, tally, count = system.sweeps.ranks.across, system.tally, solver.matrix.count
        first, steps = shift.columns[0], shift.stride * len(shift.columns)
        shelf = system.storage.shelf(steps, (len(first), sources.rows.layout.local_size // count))
        response = cls(solver, sources, transposed, shift, shelf)
        mine, before = np.array_split(first, across.size)[across.rank], tally.pde_solves
        sweep = solver.sweep(sources @ sources.columns.layout.identity(mine), transposed)
        label = f"time steps for the {'observations' if transposed else 'controls'}"
        if not transposed and count > steps:
            next(sweep)
        for step in range(steps):
            with together(across):
                part = next(sweep)[1].T
            parts = part if across.size == 1 else np.concatenate(across.allgather(part))
            shelf.put(response._items(step).stop - 1, parts)
            report_progress(label, step + 1, steps)
        tally.pde_solves = before + across.allreduce(tally.pde_solves - before)
        return response

    @property
    def count(self) -> int:
        return int(self.sources.columns.layout.size)

    @property
    def _levels(self) -> int:
        return self.solver.matrix.count

    def _step(self, level: int) -> int:
        """How far a level lies into the sweep. A steady start lies outside it, at −1."""
        start = self._levels - self.shift.stride * len(self.shift.columns)
        return self._levels - 1 - level if self.transposed and level >= start else level - start

    def _items(self, step: int) -> range:
        """Those that act at a step: the response to the latest period's sources comes first."""
        period, phase = divmod(step, self.shift.stride)
        first = phase * len(self.shift.columns)
        return range(first, first + period + 1)

    def _pieces(self, step: int) -> Any:
        """Matrices with a row for each of some sources, and those sources' numbers."""
        items = self._items(step)
        numbers = self.shift.columns[: len(items)][::-1].ravel()
        for piece in self.solutions.pieces(items.start, items.stop):
            rows = piece.shape[0] * piece.shape[1]
            yield piece.reshape(rows, piece.shape[2]), numbers[:rows]
            numbers = numbers[rows:]

    def apply(self, block: Block) -> Any:
        if block.ndim == 1 or block.shape[1] < _NARROW:
            return self.solver.solve(self.sources @ block, self.transposed)
        whole, height = (
            self.sources.columns.layout.gather(block),
            self.sources.rows.layout.local_size,
        )
        nothing = np.zeros((height // self._levels, block.shape[1]))

        def stepped(level: int) -> Array:
            terms = (piece.T @ whole[numbers] for piece, numbers in self._pieces(self._step(level)))
            total = next(terms)
            for term in terms:
                total += term
            return total

        def level(k: int) -> Array:
            if self._step(k) >= 0:
                return stepped(k)
            return self.solver.advance(0, nothing, stepped(1), True) if self.transposed else nothing

        return Trajectory(self._levels, (height, block.shape[1]), level)

    def apply_transpose(self, block: Any) -> Block:
        if block.ndim == 1 or block.shape[1] < _NARROW:
            return self.sources.T @ self.solver.solve(block, not self.transposed)
        layout, carried = self.sources.columns.layout, 0.0
        total = np.zeros((layout.size, block.shape[1]))
        for k, load in enumerate(Trajectory.of(block, self._levels).levels()):
            if self._step(k) >= 0:
                load, carried = load - carried, 0.0
                for piece, numbers in self._pieces(self._step(k)):
                    total[numbers] += piece @ load
            elif self.transposed and (link := self.solver.link(1)) is not None:
                carried = link @ self.solver.advance(0, load, None, False)
        return layout.sum(total)[layout.local]

    def seen_by(self, matrix: Any) -> Block:
        """The matrix times all responses."""
        height, width = self.sources.rows.layout.local_size, self.shift.columns.shape[1]
        product = np.zeros((matrix.rows.layout.local_size, self.count))
        nothing = np.zeros((height // self._levels, width))
        for period, numbers in enumerate(self.shift.columns):

            def level(k: int, delay: int = period * self.shift.stride) -> Array:
                step = self._step(k) - delay
                return nothing if step < 0 else self.solutions.get(self._items(step).stop - 1).T

            product[:, numbers] = matrix @ Trajectory(self._levels, (height, width), level)
        return product
