"""A problem together with the means to solve it."""

from dataclasses import dataclass, field, replace

import numpy as np

from hdsa._errors import AnalysisError
from hdsa._optimality.system.lagrangian import Lagrangian, Point
from hdsa._optimality.system.state_solver import StateSolver
from hdsa._parallel import Plan, SolverOptions, Sweeps, Tally


@dataclass
class System:
    """What the optimiser and the sensitivity operator share, above all the last factorisation."""

    problem: Lagrangian
    options: SolverOptions
    sweeps: Sweeps
    plan: Plan
    _solver: StateSolver | None = field(default=None, repr=False)

    @property
    def tally(self) -> Tally:
        return self.sweeps.tally

    def solver_at(self, point: Point) -> StateSolver:
        matrix = self.problem.block("adjoint", "state", point)
        if matrix is None:
            raise AnalysisError("The residual does not depend on the state.")
        if self._solver is None or self._solver.matrix is not matrix:
            self._solver = None  # Free the old factor before making the new one.
            self._solver = StateSolver(
                matrix, self.problem, point, self.options, self.plan, self.tally
            )
        return self._solver

    def agreed[T](self, value: T) -> T:
        """The first group's value. Groups repeat some solves, and must not part over rounding."""
        across = self.sweeps.ranks.across
        return value if across.size == 1 else across.bcast(value)

    def can_store(self, columns: int) -> bool:
        """Whether that many solutions of the PDE fit in memory."""
        rows = np.diff(self.problem.layouts["state"].offsets).max()
        return bool(8 * rows * columns <= self.plan.spare_bytes)


def without_multipliers(point: Point) -> Point:
    """The point at which the derivatives of L are those of J alone."""
    return replace(
        point, adjoint=np.zeros_like(point.adjoint), multiplier=np.zeros_like(point.multiplier)
    )
