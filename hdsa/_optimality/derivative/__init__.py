"""D = ΠK⁻¹B at an optimum, and the checks of it."""

from hdsa._optimality.derivative.jacobian import Jacobian, differentiate
from hdsa._optimality.derivative.verification import Check, verify_derivative

__all__ = ["Check", "Jacobian", "differentiate", "verify_derivative"]
