"""Randomized linear algebra in weighted inner products. Needs only NumPy and SciPy."""

from hdsa._operators import Layout, Operator, Weight
from hdsa.linalg._angles import canonical_angles
from hdsa.linalg._bounds import error_bounds
from hdsa.linalg._eigh import Eigenpairs, eigh
from hdsa.linalg._gsvd import GSVD, gsvd

__all__ = [
    "GSVD",
    "Eigenpairs",
    "Layout",
    "Operator",
    "Weight",
    "canonical_angles",
    "eigh",
    "error_bounds",
    "gsvd",
]
