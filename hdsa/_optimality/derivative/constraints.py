"""How the constraints stand at an optimum."""

from dataclasses import dataclass

import numpy as np

from hdsa._operators import Array, Block, random_block
from hdsa._optimality.derivative.jacobian import Jacobian
from hdsa._optimality.optimum import Optimum
from hdsa._optimality.system import System, norm

# A constraint barely binds if this relative change of the control makes or breaks the contact.
_BARELY = 1e-5


@dataclass(frozen=True)
class Standing:
    """One entry for each constraint."""

    values: Array
    # By how much the optimal objective falls as the limit rises by 1.
    multipliers: Array
    # −1 at the lower limit, 1 at the upper, and 0 where it does not bind.
    sides: Array
    # Whether the optimum has only one-sided derivatives on its account.
    is_marginal: Array


def standing_of_constraints(
    system: System, optimum: Optimum, jacobian: Jacobian, seed: int
) -> Standing:
    """Collective over all ranks."""
    problem, point, sides = system.problem, optimum.point, optimum.sides.constraints
    rows, layout, count = problem.rows, problem.layouts["control"], len(sides)
    values = problem.values(point)[:count]
    multipliers = problem.layouts["multiplier"].gather(point.multiplier)[:count] * (sides != 0)
    gradients = optimum.hessian.reduction.gradients[:, :count]
    room = np.minimum(values - rows.lower[:count], rows.upper[:count] - values)
    reach = layout.sum(abs(gradients.T) @ abs(point.control))
    is_marginal = (multipliers == 0) & (room <= _BARELY * reach + rows.rounding(values))
    if system.agreed(is_marginal.any()):
        is_marginal &= ~_stay_put(system, optimum, jacobian, seed)
    leaning = np.flatnonzero((multipliers != 0) & (rows.lower < rows.upper)[:count])
    if len(leaning):
        released = _change_on_release(optimum, jacobian, leaning, multipliers[leaning])
        is_marginal[leaning] = released <= _BARELY * norm(layout, point.control)
    return system.agreed(Standing(values, multipliers, sides, is_marginal))


def constraint_slopes(system: System, optimum: Optimum, rows: Array) -> Block:
    """The derivatives of some constraints by θ, at a fixed control. Collective over all ranks."""
    reduction, layouts = optimum.hessian.reduction, system.problem.layouts

    def slopes(columns: Array) -> Block:
        unit = np.equal.outer(np.arange(reduction.count), rows[columns]) * 1.0
        return reduction.mixed_transpose(
            np.zeros((layouts["control"].local_size, len(columns))), unit
        )

    marks = rows[:, None] + 1.0
    return system.sweeps.run("solves for the limits", slopes, marks, layouts["parameter"])


def _change_on_release(
    optimum: Optimum, jacobian: Jacobian, rows: Array, multipliers: Array
) -> Array:
    """How far the control moves while each constraint is loosened until it binds no more."""
    layout = jacobian.operator.rows
    unit = np.equal.outer(np.arange(optimum.hessian.reduction.count), rows) * 1.0
    x, y = jacobian.solve(np.zeros((layout.local_size, len(rows))), unit)
    with np.errstate(divide="ignore"):
        return np.sqrt(layout.dots(x, x)) * abs(multipliers / y[rows, np.arange(len(rows))])


def _stay_put(system: System, optimum: Optimum, jacobian: Jacobian, seed: int) -> Array:
    """Which constraints keep their value as the optimum follows θ: the binding ones imply them."""
    reduction, layouts = optimum.hessian.reduction, system.problem.layouts
    b, s = reduction.mixed(random_block(layouts["parameter"], 1, (seed, 26)))
    x, gradients = jacobian.solve(b, s)[0], reduction.gradients
    change = s + layouts["control"].sum(gradients.T @ x)
    terms = abs(s) + layouts["control"].sum(abs(gradients.T) @ abs(x))
    return (abs(change) <= 1e-6 * terms)[: system.problem.rows.constraints, 0]
