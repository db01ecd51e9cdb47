"""Singular values and eigenvalues of large matrices, from their products with random vectors.

Lengths and angles may be measured with a weight, such as a finite-element mass matrix. The module
needs only NumPy and SciPy. With MPI, each rank holds some rows of every vector, and all ranks must
make a call together if it is collective.
"""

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
