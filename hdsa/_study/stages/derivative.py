"""D at an optimum, with all that the indices need beside it."""

from dataclasses import replace

import numpy as np

from hdsa._indices import Derivative
from hdsa._operators import Weight
from hdsa._optimality.derivative import Jacobian
from hdsa._optimality.optimum import Optimum
from hdsa._optimality.system import System
from hdsa._solvers import mass_weight
from hdsa._study.stages.prepare import Prepared

# Blocks of parameters that are alive at once while the factors are formed.
_COPIES = 6


def derivative_at(prepared: Prepared, optimum: Optimum, jacobian: Jacobian) -> Derivative:
    system, reduction = prepared.system, optimum.hessian.reduction
    T = mass_weight(system.problem.parameter_mass)
    tallest = np.diff(T.layout.offsets).max() + np.diff(jacobian.operator.rows.offsets).max()
    return Derivative(
        D=jacobian.operator,
        S=_shared(system, mass_weight(system.problem.control_mass)),
        T=_shared(system, T),
        quantities=prepared.problem.lagrangian.unknowns.parameters.ranges,
        free=jacobian.free,
        solves_per_product=reduction.solves_per_product if reduction.is_dense else None,
        most_columns=max(system.plan.spare_bytes, 2**28) / (8 * _COPIES * tallest),
        covariance=prepared.prior.apply if prepared.prior else None,
        further_products=prepared.further_products,
        rest=system.problem.forget_parameter_blocks,
    )


def _shared(system: System, weight: Weight) -> Weight:
    return replace(
        weight, solve=system.sweeps.shared("", weight.solve, weight.layout, weight.layout)
    )
