"""The optimum: Newton's method in the controls, with a line search and bounds."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from hdsa._errors import AnalysisError
from hdsa._operators import Array, Layout
from hdsa._optimality.optimum.line_search import line_search
from hdsa._optimality.optimum.reuse import Hessian, HessianReuse
from hdsa._optimality.system import Point, System, norm
from hdsa._progress import log

_MOST_STEPS = 200
# Relative sizes of the Newton step: one that ends the search, and one that ends it if the steps
# have stopped shrinking, since then rounding or the solver's tolerance sets their size.
_CONVERGED, _STALLED = 1e-10, 1e-6


@dataclass(frozen=True)
class Optimum:
    """A stationary point, with the gradient of the reduced objective and its Hessian there."""

    point: Point
    objective: float
    gradient: Array
    hessian: Hessian
    steps: int


def minimise(
    system: System,
    point: Point,
    nearby: Hessian | None = None,
    on_step: Callable[[Point], None] = lambda point: None,
) -> Optimum:
    """Descend from a `point` that solves the state equation. Collective over all ranks.

    The Hessian of a `nearby` problem is used, and returned, for as long as it converges fast.
    """
    problem = system.problem
    hessians, steps = HessianReuse(system, nearby), _StepSizes(problem.layouts["control"])
    for count in range(_MOST_STEPS):
        point, hessian = hessians.at(point)
        gradient, objective = problem.gradient("control", point), problem.objective(point)
        if not problem.is_quadratic and nearby is None:
            log.info(f"Newton step {count}: objective {objective:.10g}")
        step = system.agreed(_newton_step(system, hessian, point, gradient))
        steps.add(step, point.control)
        if steps.have_ended(
            count > 0 and hessians.exact is not None and hessian.reduction.is_dense
        ):
            return Optimum(point, objective, gradient, hessian, count)
        lower = line_search(system, point, objective, step, gradient, hessians.exact)
        if lower is None:
            raise _not_stationary("found no step that lowers the objective")
        point = lower
        del hessian  # Or its solves would live on while the next are made.
        hessians.after_step(steps.are_slow)
        on_step(point)
    raise _not_stationary(f"did not converge in {_MOST_STEPS} steps")


class _StepSizes:
    """The lengths of the Newton steps so far, against that of the control."""

    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        self._latest, self._scale, self.are_slow = np.inf, 0.0, False

    def add(self, step: Array, control: Array) -> None:
        previous, self._latest = self._latest, norm(self._layout, step)
        self._scale = max(norm(self._layout, control), 1e-3 * self._scale)
        self.are_slow = self._latest > previous / 2

    def have_ended(self, is_solved: bool) -> bool:
        """`is_solved` says that the last step was exact, so that this one is rounding."""
        return (
            self._latest <= (_STALLED if self.are_slow or is_solved else _CONVERGED) * self._scale
        )


def _newton_step(system: System, hessian: Hessian, point: Point, gradient: Array) -> Array:
    problem = system.problem
    if not np.isfinite(norm(problem.layouts["control"], gradient)):
        raise _not_stationary("met a gradient that is not finite")
    return hessian.step(gradient, problem.lower - point.control, problem.upper - point.control)


def _not_stationary(what: str) -> AnalysisError:
    return AnalysisError(
        f"The optimiser {what}. The point it reached is not stationary, so sensitivities there "
        "would mean nothing. Check that the objective is smooth and bounded below; raise the "
        "regularisation, lower solver.tolerance, or give a better initial control."
    )
