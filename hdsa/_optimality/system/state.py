"""Solving the state equation c(u, z, θ) = 0 for u."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from hdsa._errors import AnalysisError
from hdsa._operators import Array, Layout
from hdsa._optimality.system.lagrangian import Point, Steps
from hdsa._optimality.system.state_solver import StateSolver
from hdsa._optimality.system.sweeper import Sweeper
from hdsa._optimality.system.system import System

_MOST_STEPS = 50
_SHORTEST_STEP = 2.0**-20


def norm(layout: Layout, vector: Array) -> float:
    with np.errstate(over="ignore", invalid="ignore"):
        return float(np.sqrt(layout.sum(vector @ vector)))


def solve_state(system: System, point: Point) -> Point:
    """Damped Newton from `point.state`. One solve, if the equation is linear.

    Steps are judged by the size of the next correction, which unlike the residual does not depend
    on how the equations are scaled (Deuflhard's natural monotonicity test).
    """
    layout = system.problem.layouts["state"]
    if (steps := system.problem.steps) is not None:
        levels = _march(system.of_one_step(steps), steps, point)
        return replace(point, state=system.storage.filled(steps.count, point.state.shape, levels))
    for _ in range(_MOST_STEPS):
        solver = system.solver_at(point)
        step = _correction(system, solver, point)
        if step is None:
            raise AnalysisError("The residual is not finite. Check the data and the initial guess.")
        size = norm(layout, step)
        # Convergence is quadratic, so the error after a step this small is rounding.
        if system.problem.is_linear or size <= 1e-8 * norm(layout, point.state):
            return replace(point, state=point.state + step)
        point, following = _damp(system, solver, point, step)
        if norm(layout, following) <= 1e-11 * norm(layout, point.state):
            return replace(point, state=point.state + following)
    raise _failure(f"did not converge in {_MOST_STEPS} steps")


def _march(single: System, steps: Steps, point: Point) -> Iterator[tuple[int, Array]]:
    """Each level starts from its guess, moved as the level before it has moved from its own."""
    state = None
    for level in range(steps.count):
        guess = steps.moment(point, level)
        if state is not None:
            guess = replace(guess, state=guess.state + (state - guess.previous), previous=state)
        try:
            state = solve_state(single, guess).state
        except AnalysisError as error:
            raise AnalysisError(f"{steps.describe(level)}: {error}") from error
        yield level, state


def _correction(system: System, solver: StateSolver | Sweeper, point: Point) -> Array | None:
    residual = system.problem.gradient("adjoint", point)
    finite = np.isfinite(norm(system.problem.layouts["state"], residual))
    return -solver.solve(residual) if finite else None


def _damp(
    system: System, solver: StateSolver | Sweeper, point: Point, step: Array
) -> tuple[Point, Array]:
    layout, length = system.problem.layouts["state"], 1.0
    while length >= _SHORTEST_STEP:
        trial = replace(point, state=point.state + length * step)
        following = _correction(system, solver, trial)
        allowed = (1 - length / 4) * norm(layout, step)
        if following is not None and norm(layout, following) <= allowed:
            return trial, following
        length /= 2
    raise _failure("found no step that brings it closer")


def _failure(what: str) -> AnalysisError:
    return AnalysisError(
        f"Newton's method for the state equation {what}. The equation may have no solution for "
        "these data; if it has one, give the state or the control a better initial value."
    )
