"""A problem together with the means to solve it."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from hdsa._errors import AnalysisError
from hdsa._optimality.system.lagrangian import Lagrangian, Point, Steps
from hdsa._optimality.system.state_solver import StateSolver
from hdsa._optimality.system.sweeper import Sweeper
from hdsa._optimality.trajectory import Storage
from hdsa._parallel import Plan, SolverOptions, SparseMatrix, Sweeps, Tally


@dataclass
class System:
    """What the optimiser and the sensitivity operator share, above all the last factors."""

    problem: Lagrangian
    options: SolverOptions
    sweeps: Sweeps
    plan: Plan
    # The most recently used comes last.
    _solvers: dict[SparseMatrix, StateSolver] = field(default_factory=dict, repr=False)

    def __post_init__(self) -> None:
        if self.problem.steps is not None:
            self.problem.steps.limit_memory(self.plan.spare_bytes)

    @cached_property
    def storage(self) -> Storage:
        return Storage(self.plan.spare_bytes)

    def kept[T](self, block: T) -> T:
        """An array as it is, and a lazy trajectory computed once and for all."""
        return self.storage.kept(block)

    def of_one_step(self, steps: Steps) -> "System":
        """It shares the factorisations."""
        return replace(self, problem=steps.single)

    @property
    def tally(self) -> Tally:
        return self.sweeps.tally

    def solver_at(self, point: Point) -> StateSolver | Sweeper:
        matrix: Any = self.problem.block("adjoint", "state", point)
        if matrix is None:
            raise AnalysisError("The residual does not depend on the state.")
        if (steps := self.problem.steps) is None:
            return self._solver_of(matrix, self.problem, lambda: point)

        def of_level(level: int) -> StateSolver:
            diagonal = matrix.term(level, 0, 0)
            return self._solver_of(diagonal, steps.single, lambda: steps.moment(point, level))

        return Sweeper(matrix, of_level, self.storage)

    def _solver_of(
        self, matrix: SparseMatrix, problem: Lagrangian, point: Callable[[], Point]
    ) -> StateSolver:
        if (solver := self._solvers.pop(matrix, None)) is None:
            if len(self._solvers) >= self.plan.factors:  # Free one before making another.
                del self._solvers[next(iter(self._solvers))]
            solver = StateSolver(matrix, problem, point(), self.options, self.plan, self.tally)
        self._solvers[matrix] = solver
        return solver

    def agreed[T](self, value: T) -> T:
        """The first group's value. Groups repeat some solves, and must not part over rounding."""
        across = self.sweeps.ranks.across
        return value if across.size == 1 else across.bcast(value)

    def can_store(self, columns: int) -> bool:
        """Whether that many solutions of the PDE fit in memory."""
        rows = np.diff(self.problem.layouts["state"].offsets).max()
        return bool(8 * rows * columns <= self.plan.spare_bytes)
