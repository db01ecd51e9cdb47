"""D = ΠK⁻¹B at an optimum, and the checks of it."""

from hdsa._optimality.derivative.accuracy import Accuracy, estimate_accuracy
from hdsa._optimality.derivative.constraints import (
    Standing,
    constraint_slopes,
    standing_of_constraints,
)
from hdsa._optimality.derivative.jacobian import Jacobian, differentiate
from hdsa._optimality.derivative.verification import Check, verify_derivative

__all__ = [
    "Accuracy",
    "Check",
    "Jacobian",
    "Standing",
    "constraint_slopes",
    "differentiate",
    "estimate_accuracy",
    "standing_of_constraints",
    "verify_derivative",
]
