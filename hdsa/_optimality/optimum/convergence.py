"""Whether Newton's method has arrived, and if it never will, why."""

from collections import deque

import numpy as np

from hdsa._errors import AnalysisError, InputError
from hdsa._operators import Array
from hdsa._optimality.subproblem import Conflict, Programme, Step
from hdsa._optimality.system import Lagrangian, norm

# Relative sizes of the Newton step: one that ends the search; one that ends it after an exact step;
# and one that ends it if the steps have stopped shrinking, since then rounding sets their size.
_CONVERGED, _SOLVED, _STALLED = 1e-10, 1e-8, 1e-6
# A stall is so many steps in a row that were cut to such a share, and moved the control so little.
_MOST_CUT, _SHORT, _SLIGHT = 5, 2.0**-5, 1e-3
# So many in a row that each lengthen the control by half have no end.
_MOST_GROWING = 40
# So many in which no violated constraint comes nearer end the search for a control that meets them.
_MOST_IN_VAIN = 8
_MOST_NAMED = 8


class Convergence:
    """The Newton steps so far. Collective."""

    def __init__(self, problem: Lagrangian) -> None:
        self._problem, self._layout = problem, problem.layouts["control"]
        self._latest, self._scale, self.is_slow = np.inf, 0.0, False
        self._was_exact, self._cut, self._growing = False, 0, 0
        self._conflict: Conflict | None = None
        self._violations: deque[Array] = deque(maxlen=_MOST_IN_VAIN)

    def has_ended(self, step: Step, programme: Programme, is_rounding: bool) -> bool:
        """Takes note of the next step. Raises if it shows that there is no optimum."""
        previous, self._latest = self._latest, norm(self._layout, step.change)
        size = norm(self._layout, programme.control)
        self._growing = self._growing + 1 if size > 1.5 * self._scale else 0
        self._scale = max(size, 1e-3 * self._scale)
        self.is_slow = self._latest > previous / 2
        self._conflict = step.conflict or _unmet(programme, step)
        self._require_a_minimum(step)
        self._require_approach(programme)
        is_solved, self._was_exact = self._was_exact, step.is_exact and self._problem.is_quadratic
        tolerance = _STALLED if self.is_slow else _SOLVED if is_solved else _CONVERGED
        ended = self._latest <= tolerance * self._scale
        ended = ended or (self.is_slow and (is_solved or is_rounding) and not step.is_concave)
        if step.conflict and (ended or self._problem.is_quadratic):
            raise _contradiction(self._problem, step.conflict)
        return ended

    def took(self, length: float) -> None:
        is_creeping = length < _SHORT and length * self._latest < _SLIGHT * self._scale
        self._cut = self._cut + 1 if is_creeping else 0
        if self._cut >= _MOST_CUT:
            raise self.failure(f"stalled: it had to cut {_MOST_CUT} steps in a row very short")

    def _require_approach(self, programme: Programme) -> None:
        if self._conflict is None:
            self._violations.clear()
            return
        violations = abs(np.clip(0, programme.floor, programme.ceiling))[: programme.of.constraints]
        self._violations.append(violations)
        earlier = self._violations[0]
        if len(self._violations) == _MOST_IN_VAIN and np.all(violations >= 0.95 * earlier):
            raise self.failure(f"came no nearer to the constraints in {_MOST_IN_VAIN} steps")

    def _require_a_minimum(self, step: Step) -> None:
        problem = self._problem
        if step.is_concave and problem.is_quadratic and not self._has_inequalities():
            raise AnalysisError(
                "The objective is quadratic in the controls and its Hessian is not positive "
                "definite: it is unbounded below, or flat along some control, so it has no "
                "isolated minimum. Check the signs of its terms, raise the regularisation, or "
                "give the controls bounds."
            )
        if self._growing >= _MOST_GROWING:
            raise AnalysisError(
                f"The objective seems unbounded below: it fell in each of {_MOST_GROWING} steps "
                f"while the control grew to a length of {self._scale:.3g}, and is still not "
                "stationary. Check the signs of its terms, raise "
                "the regularisation, or give the controls bounds."
            )

    def _has_inequalities(self) -> bool:
        problem = self._problem
        has_bounds = bool(np.isfinite([problem.lower, problem.upper]).any())
        return self._layout.max(has_bounds) or bool(np.any(problem.rows.lower < problem.rows.upper))

    def failure(self, what: str) -> Exception:
        """The error for an optimiser that `what`, with the likeliest cause."""
        if self._conflict and not self._problem.is_quadratic:
            return _contradiction(self._problem, self._conflict)
        if kinks := self._problem.kinks:
            return AnalysisError(
                f"The optimiser {what}. The problem is not smooth: it takes {' and '.join(kinks)} "
                "of the state or the control, and the optimum seems to lie on the kink, where it "
                "has no second derivative. Smooth it, as in sqrt(f**2 + eps**2) for abs(f), or "
                "split f into two controls with a lower bound of 0."
            )
        return AnalysisError(
            f"The optimiser {what}. The point it reached is not stationary, so sensitivities there "
            "would mean nothing. Check that the objective is smooth and bounded below; raise the "
            "regularisation, lower solver.tolerance, or give a better initial control."
        )


def _unmet(programme: Programme, step: Step) -> Conflict | None:
    """If some constraints are clearly violated: those, with all that stand in their way."""
    count, layout = programme.of.constraints, programme.of.layout
    if not count:
        return None
    reach = layout.sum(abs(programme.of.gradients[:, :count].T) @ abs(programme.control))
    missed = abs(np.clip(0, programme.floor, programme.ceiling))[:count] > 1e-2 * reach
    if not missed.any():
        return None
    at_bounds = bool(layout.max(bool(step.sides.controls.any())))
    return Conflict(np.flatnonzero(missed | (step.sides.constraints != 0)), at_bounds)


def _contradiction(problem: Lagrangian, conflict: Conflict) -> InputError:
    names = [problem.rows.describe(row) for row in conflict.rows[:_MOST_NAMED]]
    if (more := len(conflict.rows) - len(names)) > 0:
        names.append(f"{more} more")
    if conflict.with_bounds:
        names.append("the bounds of the controls")
    found = "no control meets" if problem.is_quadratic else "no control was found that meets"
    together = "these constraints together" if len(names) > 1 else "this constraint"
    return InputError(f"{found} {together}: {'; '.join(names)}. Loosen or remove one.", "problem")
