"""How far to go along a Newton step."""

from dataclasses import replace

import numpy as np

from hdsa._errors import AnalysisError
from hdsa._operators import Array
from hdsa._optimality.hessian import Reduction
from hdsa._optimality.system import Point, System, solve_state

_SHORTEST_STEP = 2.0**-30


def line_search(
    system: System,
    point: Point,
    objective: float,
    step: Array,
    gradient: Array,
    reduction: Reduction | None,
) -> Point | None:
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
    return None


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
