"""The optimum: Newton's method in the controls, with a line search and bounds."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from hdsa._errors import AnalysisError
from hdsa._optimality.dense_hessian import DenseHessian
from hdsa._optimality.iterative_hessian import IterativeHessian
from hdsa._optimality.lagrangian import Point
from hdsa._optimality.reduced import Reduction
from hdsa._optimality.state import norm, solve_state
from hdsa._optimality.system import System, without_adjoint
from hdsa._progress import log
from hdsa.linalg._layout import Array

type Hessian = DenseHessian | IterativeHessian

_MOST_STEPS = 200
_SHORTEST_STEP = 2.0**-30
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
    layout = problem.layouts["control"]
    hessian, previous, scale = nearby, np.inf, 0.0
    for count in range(_MOST_STEPS):
        if problem.is_quadratic and hessian is None:
            hessian = hessian_at(system, point)
        is_exact = problem.is_quadratic and hessian is not nearby
        point = with_adjoint(system, point, hessian.reduction if hessian and is_exact else None)
        if hessian is None:
            hessian = hessian_at(system, point)
        if is_exact:
            hessian.reduction.point = point  # Only B depends on it.
        gradient, objective = problem.gradient("control", point), problem.objective(point)
        step = system.agreed(_newton_step(system, hessian, point, gradient))
        size = norm(layout, step)
        scale = max(norm(layout, point.control), 1e-3 * scale)
        if not problem.is_quadratic and nearby is None:
            log.info(f"Newton step {count}: objective {objective:.10g}")
        is_slow = size > previous / 2
        is_solved = count > 0 and is_exact and isinstance(hessian, DenseHessian)
        if size <= (_STALLED if is_slow or is_solved else _CONVERGED) * scale:
            return Optimum(point, objective, gradient, hessian, count)
        reduction = hessian.reduction if is_exact else None
        point = _line_search(system, point, objective, step, gradient, reduction)
        if not is_exact and (hessian is not nearby or is_slow):
            hessian = None
        previous = size
        on_step(point)
    raise _not_stationary(f"did not converge in {_MOST_STEPS} steps")


def hessian_at(system: System, point: Point) -> Hessian:
    reduction = Reduction(system, point)
    return DenseHessian(reduction) if reduction.is_dense else IterativeHessian(reduction)


def with_adjoint(system: System, point: Point, reduction: Reduction | None = None) -> Point:
    """The point with the adjoint that makes L stationary in the state."""
    if reduction is not None and reduction.adjoints is not None:
        return replace(point, adjoint=-reduction.adjoints.apply(system.problem.misfit(point)))
    load = system.problem.gradient("state", without_adjoint(point))
    return replace(point, adjoint=-system.solver_at(point).solve(load, transpose=True))


def _newton_step(system: System, hessian: Hessian, point: Point, gradient: Array) -> Array:
    problem = system.problem
    if not np.isfinite(norm(problem.layouts["control"], gradient)):
        raise _not_stationary("met a gradient that is not finite")
    return hessian.step(gradient, problem.lower - point.control, problem.upper - point.control)


def _line_search(
    system: System,
    point: Point,
    objective: float,
    step: Array,
    gradient: Array,
    reduction: Reduction | None,
) -> Point:
    """Backtrack along the step, bent to stay within the bounds, until the objective falls."""
    problem, length = system.problem, 1.0
    while length >= _SHORTEST_STEP:
        control = _within_bounds(system, point.control, length * step)
        promised = -problem.layouts["control"].sum(gradient @ (control - point.control))
        trial = _state_for(system, point, control, reduction)
        gained = np.nan if trial is None else objective - problem.objective(trial)
        # Near the optimum the gain drowns in the error of the objective itself.
        noise = 1e-8 * abs(objective)
        is_better = gained >= 1e-4 * promised > 0 or (abs(promised) <= noise and gained >= -noise)
        if system.agreed(is_better) and trial is not None:
            return trial
        length /= 2
    raise _not_stationary("found no step that lowers the objective")


def _within_bounds(system: System, control: Array, step: Array) -> Array:
    """Controls that reach a bound land on it exactly, which is how they are recognised."""
    lower, upper = system.problem.lower, system.problem.upper
    moved = np.clip(control + step, lower, upper)
    return np.select([step <= lower - control, step >= upper - control], [lower, upper], moved)


def _state_for(
    system: System, point: Point, control: Array, reduction: Reduction | None
) -> Point | None:
    if reduction is not None and reduction.states.solutions is not None:
        change = reduction.states.apply(control - point.control)
        return replace(point, control=control, state=point.state - change)
    try:
        return solve_state(system, replace(point, control=control))
    except AnalysisError:
        if system.problem.is_quadratic:
            raise
        return None  # Too long a step can leave the state equation without a solution.


def _not_stationary(what: str) -> AnalysisError:
    return AnalysisError(
        f"The optimiser {what}. The point it reached is not stationary, so sensitivities there "
        "would mean nothing. Check that the objective is smooth and bounded below; raise the "
        "regularisation, lower solver.tolerance, or give a better initial control."
    )
