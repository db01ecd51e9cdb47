"""Checks of the optimum and of D against things computed in another way."""

from dataclasses import dataclass, replace

import numpy as np

from hdsa._errors import AnalysisError
from hdsa._operators import Array, Block, Layout, random_block
from hdsa._optimality.derivative.accuracy import Accuracy, estimate_accuracy
from hdsa._optimality.derivative.jacobian import Jacobian, differentiate
from hdsa._optimality.optimum import Optimum, minimise
from hdsa._optimality.system import System, norm, solve_state
from hdsa._progress import counted, log
from hdsa._solvers import mass_weight

_MOST_TAYLOR_STEPS = 6
_SHRINK = 4


@dataclass(frozen=True)
class Check:
    """One row of the table that `hdsa verify` prints. Not collective."""

    name: str
    """What was checked."""
    value: float
    """The figure that was measured, or NaN if there is none."""
    passed: bool
    """Whether that figure is good enough."""
    detail: str
    """The same in words."""


def verify_derivative(
    system: System, optimum: Optimum, quantities: dict[str, Array], seed: int
) -> list[Check]:
    """All checks. `quantities` masks each uncertain quantity's local parameters. Collective."""
    try:
        jacobian = differentiate(system, optimum, seed)
        curvature = _curvature(system, optimum, jacobian, seed)
    except AnalysisError as error:
        return [Check("positive curvature", np.nan, False, str(error))]
    rows = {name: np.flatnonzero(mask) for name, mask in quantities.items()}
    accuracy = estimate_accuracy(system, optimum, jacobian, rows, seed)
    checks = [_stationarity(accuracy), curvature, _adjoint(optimum, jacobian, seed)]
    # Two optima differ by this much of their size for no other reason than inexact solves.
    noise = float(np.clip(2 * accuracy.control, 1e-9, 1e-6))
    directions = _directions(system, jacobian, quantities, seed)
    predictions = jacobian.operator.apply(directions)
    for column, name in counted("Taylor tests", enumerate(quantities), len(quantities)):
        log.info(f"Taylor test of {name}")
        taylor = _taylor(system, optimum, directions[:, column], predictions[:, column], noise)
        checks.append(replace(taylor, name=f"Taylor test: {name}"))
    return checks


def _stationarity(accuracy: Accuracy) -> Check:
    detail = "relative error of the control; at most 1e-5"
    return Check("gradient at the optimum", accuracy.control, accuracy.control <= 1e-5, detail)


def _curvature(system: System, optimum: Optimum, jacobian: Jacobian, seed: int) -> Check:
    """Inverse iteration. It fails on a random vector if H has a direction of negative curvature."""
    layout, mass = jacobian.operator.rows, system.problem.control_mass
    vector, rows = (
        random_block(layout, 1, (seed, 20)),
        np.zeros((optimum.hessian.reduction.count, 1)),
    )
    for _ in range(4):
        vector = jacobian.solve(mass @ vector, rows)[0]
        if not (length := np.sqrt(layout.dots(vector, mass @ vector))[0]):
            return Check("positive curvature", np.inf, True, "the limits hold every control")
        vector = vector / length
    value = float(jacobian.curvature(vector)[0, 0])
    return Check("positive curvature", value, value > 0, "least curvature found; above 0")


def _adjoint(optimum: Optimum, jacobian: Jacobian, seed: int) -> Check:
    operator = jacobian.operator
    right = random_block(operator.columns, 2, (seed, 21))
    left = random_block(operator.rows, 2, (seed, 22))
    forward = operator.rows.inner(left, operator.apply(right))
    backward = operator.columns.inner(operator.apply_transpose(left), right)
    # Where D cancels to nothing, both are rounding in the terms that they are made of.
    reduction = optimum.hessian.reduction
    found = reduction.expand(*jacobian.solve(left, np.zeros((reduction.count, 2))))
    terms = operator.columns.inner(reduction.magnitudes(found), abs(right)).max()
    value = float(abs(forward - backward).max() / (max(abs(forward).max(), 1e-8 * terms) or 1.0))
    return Check("adjoint identity", value, value <= 1e-5, "y·Dx against x·Dᵀy; at most 1e-5")


def _directions(
    system: System, jacobian: Jacobian, quantities: dict[str, Array], seed: int
) -> Block:
    """For each quantity, a change that the control answers strongly, mixed with a random one."""
    operator, layout = jacobian.operator, jacobian.operator.columns
    masks = np.column_stack(list(quantities.values()))
    pulled = operator.apply_transpose(random_block(operator.rows, 1, (seed, 23)))
    sensitive = masks * mass_weight(system.problem.parameter_mass).solve(pulled)
    random = masks * random_block(layout, 1, (seed, 24))
    return _peak_of_one(layout, _peak_of_one(layout, sensitive) + _peak_of_one(layout, random) / 4)


def _peak_of_one(layout: Layout, block: Block) -> Block:
    peaks = layout.max(np.max(abs(block), axis=0, initial=0.0))
    return block / np.where(peaks > 0, peaks, 1.0)


def _taylor(
    system: System, optimum: Optimum, direction: Array, predicted: Array, noise: float
) -> Check:
    """Shrink h until z*(θ + hδ) − z* − h Dδ is small against h Dδ, and falls as h²."""
    layout, nominal = system.problem.layouts["control"], optimum.point
    size, slope = norm(layout, nominal.control), norm(layout, predicted)
    reach = np.max(abs(nominal.parameter[direction != 0]), initial=0.0)
    step = 0.02 * (system.problem.layouts["parameter"].max(reach) or 1.0)
    if size and slope:
        step = min(step, 0.01 * size / slope)
    previous = order = np.nan
    for _ in range(_MOST_TAYLOR_STEPS):
        moved = solve_state(
            system, replace(nominal, parameter=nominal.parameter + step * direction)
        )
        control = minimise(system, moved, nearby=optimum.hessian).point.control
        remainder = norm(layout, control - nominal.control - step * predicted)
        share = remainder / (step * slope) if slope else np.inf
        if np.isnan(previous) and (share <= 1e-5 or remainder <= noise * size):
            detail = f"linear: remainder {remainder / (size or 1.0):.0e} of the control"
            return Check("", np.nan, True, detail)
        order = float(np.log(previous / max(remainder, 1e-300)) / np.log(_SHRINK))
        if order >= 1.8 and share <= 2e-3:
            return Check("", order, True, f"order of the remainder, {share:.0e} of the change")
        if share <= 1e-5 or (share <= 2e-3 and remainder <= noise * size):
            return Check("", order, True, f"remainder {share:.0e} of the change, at rounding level")
        previous, step = remainder, step / _SHRINK
    return Check("", order, False, f"order of the remainder should be 2; {share:.0e} of the change")
