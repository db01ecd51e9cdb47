"""The kernels of weighted linear algebra: QR, CG, and weights with their solvers and roots."""

from hdsa._algebra.adapters import as_matrix, as_operator, as_weight
from hdsa._algebra.cg import conjugate_gradients
from hdsa._algebra.qr import WeightedQR, extend_basis, rough_basis, weighted_qr
from hdsa._algebra.roots import square_root
from hdsa._algebra.signs import conventional_signs

__all__ = [
    "WeightedQR",
    "as_matrix",
    "as_operator",
    "as_weight",
    "conjugate_gradients",
    "conventional_signs",
    "extend_basis",
    "rough_basis",
    "square_root",
    "weighted_qr",
]
