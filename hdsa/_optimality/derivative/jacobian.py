"""D = dz*/dθ = ΠK⁻¹B as an operator on blocks."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from hdsa._operators import Array, Block, Operator
from hdsa._optimality.hessian import Solve
from hdsa._optimality.optimum import Optimum
from hdsa._optimality.system import System, without_multipliers


@dataclass(frozen=True)
class Jacobian:
    """The derivative of the optimal control, in which the limits that bind stay binding."""

    operator: Operator
    # Which of this rank's controls lie strictly between their bounds.
    free: Array
    # Those at a bound with a vanishing multiplier, for which only one-sided derivatives exist.
    degenerate: Array
    # With the reduced K among the free controls; collective over a group.
    solve: Solve
    # XᵀHX for a block X of changes of the control; collective over all ranks.
    curvature: Callable[[Block], Array]


def differentiate(system: System, optimum: Optimum, seed: int) -> Jacobian:
    """Collective over all ranks, as the operator's products are."""
    problem, control, sides = system.problem, optimum.point.control, optimum.sides
    controls, parameters = problem.layouts["control"], problem.layouts["parameter"]
    free = (control > problem.lower) & (control < problem.upper) & (sides.controls == 0)
    solve = optimum.hessian.inverse(free, sides.constraints != 0, seed)
    reduction = optimum.hessian.reduction

    def forward(block: Block) -> Block:
        return solve(*reduction.mixed(block))[0]

    def backward(block: Block) -> Block:
        return reduction.mixed_transpose(*solve(block, np.zeros((reduction.count, block.shape[1]))))

    operator = Operator(
        controls,
        parameters,
        system.sweeps.shared("products with D", forward, parameters, controls),
        system.sweeps.shared("products with the transpose of D", backward, controls, parameters),
    )
    held = ~free & (problem.lower < problem.upper)
    degenerate = held & _has_no_multiplier(system, optimum) if controls.max(held.any()) else held
    return Jacobian(operator, free, degenerate, solve, optimum.hessian.curvature)


def _has_no_multiplier(system: System, optimum: Optimum) -> Array:
    """The gradient at a bound is the multiplier; it is judged against the terms it is made of."""
    problem = system.problem
    gradient = problem.gradient("control", optimum.point)
    direct = problem.gradient("control", without_multipliers(optimum.point))
    largest = np.max(np.maximum(abs(direct), abs(gradient)), initial=0.0)
    return abs(gradient) <= 1e-8 * problem.layouts["control"].max(largest)
