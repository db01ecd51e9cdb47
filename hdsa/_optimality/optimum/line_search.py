"""How far to go along a Newton step."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from hdsa._errors import AnalysisError
from hdsa._operators import Array
from hdsa._optimality.hessian import Reduction
from hdsa._optimality.optimum.merit import Merit
from hdsa._optimality.subproblem import Programme, Step
from hdsa._optimality.system import Point, System, solve_state

_SHORTEST_STEP = 2.0**-30


@dataclass(frozen=True)
class LineSearch:
    """From one point along one step. Collective over all ranks."""

    reduction: Reduction
    point: Point
    # Those of all rows at the point.
    values: Array
    programme: Programme
    step: Step
    merit: Merit

    @property
    def system(self) -> System:
        return self.reduction.system

    def backtrack(self) -> tuple[Point, float] | None:
        """The first point at which the merit has fallen, and the share of the step that it took."""
        if self.system.problem.is_quadratic and self.step.is_exact:
            whole = self._trial(self.step.change)
            return None if whole is None else (self._with_multipliers(whole, 1.0), 1.0)
        length = 1.0
        while length >= _SHORTEST_STEP:
            change = self.step.bend(length) if self.step.bend else length * self.step.change
            promised = self.merit.promised(self.programme, change)
            trial = self._trial(change)
            if trial is not None and not self._is_better(trial, promised):
                trial = self._corrected(trial, change, promised)
            if trial is not None:
                return self._with_multipliers(trial, length), length
            length /= 2
        return None

    @property
    def is_rounding(self) -> bool:
        """Whether the step promises no more than rounding in the rows can feign."""
        return abs(self.merit.promised(self.programme, self.step.change)) <= self._row_noise

    @cached_property
    def _row_noise(self) -> float:
        rows = self.system.problem.rows
        return self.merit.noise(rows.misses(self.values), rows.rounding(self.values))

    @cached_property
    def _start(self) -> float:
        return self._merit_at(self.point)

    def _merit_at(self, point: Point) -> float:
        problem = self.system.problem
        return problem.cost(point) + self.merit.penalty(problem.rows.misses(problem.values(point)))

    def _is_better(self, trial: Point, promised: float) -> bool:
        gained = self._start - self._merit_at(trial)
        # Near the optimum the gain drowns in the error of the objective itself.
        noise = 1e-8 * abs(self._start) + self._row_noise
        is_better = gained >= 1e-4 * promised > 0 or (abs(promised) <= noise and gained >= -noise)
        return self.system.agreed(is_better)

    def _corrected(self, trial: Point, change: Array, promised: float) -> Point | None:
        """With what the curvature of the rows added taken back, if that makes it better."""
        problem, step = self.system.problem, self.step
        is_bound = step.is_stiff or step.sides.constraints.any()
        if problem.is_quadratic or not is_bound or step.restore is None:
            return None
        linear = self.programme.of.rows(change)
        excess = (problem.values(trial) - self.values)[: len(linear)] - linear
        if not np.isfinite(excess).all():
            return None
        second = self._trial(change + step.restore(excess))
        return second if second is not None and self._is_better(second, promised) else None

    def _trial(self, change: Array) -> Point | None:
        control = self.system.agreed(self._within_bounds(change))
        trial = replace(self.point, control=control)
        if not self.system.problem.is_linear:  # Newton's method starts from the tangent.
            moved = self.reduction.states.apply((control - self.point.control)[:, None])[:, 0]
            trial = replace(trial, state=trial.state - moved)
        try:
            return solve_state(self.system, trial)
        except AnalysisError:
            if self.system.problem.is_quadratic:
                raise
            return None  # Too long a step can leave the state equation without a solution.

    def _within_bounds(self, change: Array) -> Array:
        """Controls that reach a bound land on it exactly, which is how they are recognised."""
        problem, programme = self.system.problem, self.programme
        moved = np.clip(self.point.control + change, problem.lower, problem.upper)
        reached = [change <= programme.lowest, change >= programme.highest]
        return np.select(reached, [problem.lower, problem.upper], moved)

    def _with_multipliers(self, trial: Point, length: float) -> Point:
        layout = self.system.problem.layouts["multiplier"]
        new = self.step.multipliers
        if length < 1:
            new = length * new + (1 - length) * layout.gather(self.point.multiplier)[: len(new)]
        return with_multipliers(self.system, trial, new)


def with_multipliers(system: System, point: Point, known: Array) -> Point:
    """With those of the rows of N. The multiplier of any further observation is its misfit."""
    problem = system.problem
    layout = problem.layouts["multiplier"]
    if len(known) < layout.size:
        known = np.append(known, problem.rows.misses(problem.values(point))[len(known) :])
    return replace(point, multiplier=known[layout.local])
