"""D = dz*/dθ = ΠK⁻¹B as an operator on blocks."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from hdsa._operators import Action, Array, Block, Operator
from hdsa._optimality.optimum import Optimum
from hdsa._optimality.system import System, without_adjoint


@dataclass(frozen=True)
class Jacobian:
    """The derivative of the optimal control, in which controls at a bound stay there."""

    operator: Operator
    # Which of this rank's controls lie strictly between their bounds.
    free: Array
    # Those at a bound with a vanishing multiplier, for which only one-sided derivatives exist.
    degenerate: Array
    # H⁻¹ among the free controls; collective over a group.
    solve_hessian: Action
    # XᵀHX for a block X of changes of the control; collective over all ranks.
    curvature: Callable[[Block], Array]


def differentiate(system: System, optimum: Optimum, seed: int) -> Jacobian:
    """Collective over all ranks, as the operator's products are."""
    problem, control = system.problem, optimum.point.control
    controls, parameters = problem.layouts["control"], problem.layouts["parameter"]
    free = (control > problem.lower) & (control < problem.upper)
    solve, reduction = optimum.hessian.inverse(free, seed), optimum.hessian.reduction
    apply = system.sweeps.shared(
        "products with D", lambda block: -solve(reduction.mixed(block)), parameters, controls
    )
    apply_transpose = system.sweeps.shared(
        "products with the transpose of D",
        lambda block: reduction.mixed_transpose(-solve(block)),
        controls,
        parameters,
    )
    operator = Operator(controls, parameters, apply, apply_transpose)
    held = ~free
    degenerate = held & _has_no_multiplier(system, optimum) if controls.max(held.any()) else held
    return Jacobian(operator, free, degenerate, solve, optimum.hessian.curvature)


def _has_no_multiplier(system: System, optimum: Optimum) -> Array:
    """The gradient at a bound is the multiplier; it is judged against the terms it is made of."""
    problem = system.problem
    direct = problem.gradient("control", without_adjoint(optimum.point))
    largest = np.max(np.maximum(abs(direct), abs(optimum.gradient)), initial=0.0)
    return abs(optimum.gradient) <= 1e-8 * problem.layouts["control"].max(largest)
