"""Following the optimum from the nominal θ to others."""

from dataclasses import replace

import numpy as np

from hdsa._errors import AnalysisError, InputError
from hdsa._operators import Array
from hdsa._optimality.continuation.anderson import DEPTH
from hdsa._optimality.continuation.chord import chord_optima
from hdsa._optimality.continuation.moved import Moved, Outcome
from hdsa._optimality.continuation.work import Work
from hdsa._optimality.hessian import DenseHessian, Solve
from hdsa._optimality.optimum import Optimum, minimise
from hdsa._optimality.system import Point, System, solve_state

# Of the way from the nominal θ.
_SHORTEST_STEP = 2.0**-5
# With more controls than this, a new Hessian costs more than the steps that it saves.
_FEW_CONTROLS = 20
# Wider blocks speed the solves up little, and each θ holds its matrices and its history.
_WIDEST, _BYTES_PER_UNKNOWN = 8, 600 + 8 * 6 * DEPTH


class Follower:
    """Finds optima near a nominal one. `solve` is with the reduced K there, as for D.

    Methods are collective over all ranks of the system, and leave the nominal optimum usable.
    """

    def __init__(self, system: System, nominal: Optimum, solve: Solve) -> None:
        self.system, self.nominal, self._solve = system, nominal, solve
        self.work = Work.of(system, nominal)

    @property
    def width(self) -> int:
        """How many θ to give `optima` at once."""
        plan, layout = self.system.plan, self.system.problem.layouts["state"]
        if not self.work.prefers_chord:
            return int(np.clip(1 / self.work.afresh, 1, 32))
        room = plan.spare_bytes / (2 * _BYTES_PER_UNKNOWN * np.diff(layout.offsets).max())
        sharing = len(layout.offsets) - 1 if plan.whole_factors else 1
        return int(np.clip(room, 1, _WIDEST * sharing))

    def predicted(self, changes: Array) -> Array:
        """D times a block."""
        return self._solve(*self.nominal.hessian.reduction.mixed(changes))[0]

    def optima(self, changes: list[Array], tolerance: float, kept: bool = False) -> list[Outcome]:
        """For each change of θ. `tolerance` is a share of the optimum's own change.

        `kept` asks for the objective under the nominal control too.
        """
        problem, start = self.system.problem, self.nominal.point.parameter
        found: list[Moved | None] = [None] * len(changes)
        if self.work.prefers_chord:
            parameters = [start + change for change in changes]
            try:
                with np.errstate(all="ignore"):
                    found = chord_optima(problem, self.nominal, parameters, tolerance, kept)
            except AnalysisError:
                pass  # One θ has spoilt a solve for all. Each finds its own reason below.
        return [
            moved or self._outcome(change, kept)
            for moved, change in zip(found, changes, strict=True)
        ]

    def _outcome(self, change: Array, with_kept: bool) -> Outcome:
        kept, kept_objective, kept_failure = None, np.nan, None
        try:
            if with_kept:
                kept = self._kept(change)
                kept_objective = self.system.problem.objective(kept)
        except AnalysisError as error:
            kept_failure = _bare(error)  # Another control may well have a state at this θ.
        try:
            found = self.optimum(change, kept)
        except (AnalysisError, InputError) as error:
            return _bare(error)
        sides = found.sides.constraints
        return Moved(found.point, found.objective, sides, kept_objective, kept_failure)

    def optimum(self, change: Array, kept: Point | None = None) -> Optimum:
        """By Newton's method, in shorter steps of θ if need be. Its Hessian may be the nominal."""
        system, nominal = self.system, self.nominal
        problem, start = system.problem, nominal.point
        if problem.is_quadratic:
            moved = replace(start, parameter=start.parameter + change)
            return minimise(system, kept or solve_state(system, moved))
        is_dense = isinstance(nominal.hessian, DenseHessian)
        is_many = problem.layouts["control"].size > _FEW_CONTROLS
        nearby = nominal.hessian if is_dense and is_many else None
        slope, point, done, step = self.predicted(change[:, None])[:, 0], start, 0.0, 1.0
        while True:
            control = np.clip(point.control + step * slope, problem.lower, problem.upper)
            parameter = start.parameter + (done + step) * change
            trial = replace(point, control=system.agreed(control), parameter=parameter)
            try:
                found = minimise(system, solve_state(system, trial), nearby)
            except (AnalysisError, InputError):
                if step <= _SHORTEST_STEP:
                    raise
                nearby, step = None, step / 2
                continue
            if (done := done + step) == 1:
                return found
            slope, point = (found.point.control - point.control) / step, found.point
            step = min(step, 1 - done)

    def _kept(self, change: Array) -> Point:
        """The state under the nominal control."""
        system, start = self.system, self.nominal.point
        point, done, step = start, 0.0, 1.0
        while done < 1:
            try:
                parameter = start.parameter + (done + step) * change
                point, done = solve_state(system, replace(point, parameter=parameter)), done + step
            except AnalysisError:
                if system.problem.is_linear or step <= _SHORTEST_STEP:
                    raise
                step /= 2
        return point


def _bare[E: Exception](error: E) -> E:
    """Without its traceback, which holds a factor."""
    return type(error)(*error.args)
