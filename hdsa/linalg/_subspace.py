"""Randomized subspace iteration: from the left, from the right, and from both sides.

Saibaba, Hart and van Bloemen Waanders orthonormalise Aᵀ S Q in T⁻¹. Orthonormalising T⁻¹ Aᵀ S Q
in T gives the same basis, and keeps solves out of the QR factorization.
"""

from hdsa._algebra import WeightedQR, rough_basis
from hdsa._operators import Block
from hdsa.linalg._sketch import Sketch
from hdsa.linalg._weighted import Factors, WeightedOperator, factors_from_core


def subspace(op: WeightedOperator, sketch: Sketch, rank: int, width: int, steps: int) -> Factors:
    """Project A onto a sketch of its range, so that Aᵀ S U = T V Σ."""
    left = _left_basis(op, sketch.draw(op.T, "T", width), steps)
    right = op.right_qr(op.adjoint(left.WQ))
    return factors_from_core(left.Q, right.R.T, right.Q, rank)


def transposed(op: WeightedOperator, sketch: Sketch, rank: int, width: int, steps: int) -> Factors:
    """The (T⁻¹, S⁻¹)-GSVD of Aᵀ, so that A V = U Σ. Carrying U for S U spares the solves with S."""
    right = _right_basis(op, sketch.draw_dual(op.S, "S", width), steps)
    left = op.left_qr(op.A.apply(right.Q))
    return factors_from_core(left.Q, left.R, right.Q, rank)


def two_sided(op: WeightedOperator, sketch: Sketch, rank: int, width: int, steps: int) -> Factors:
    """Project A onto independent sketches of its range and of its adjoint's range."""
    left = _left_basis(op, sketch.draw(op.T, "T", width), steps)
    right = _right_basis(op, sketch.draw_dual(op.S, "S", width), steps)
    core = op.S.layout.inner(left.WQ, op.A.apply(right.Q))
    return factors_from_core(left.Q, core, right.Q, rank)


def _left_basis(op: WeightedOperator, start: Block, steps: int) -> WeightedQR:
    for _ in range(steps):
        start = _to_right(op, _to_left(op, start))
    return op.left_qr(op.A.apply(start))


def _right_basis(op: WeightedOperator, start: Block, steps: int) -> WeightedQR:
    for _ in range(steps):
        start = _to_left(op, _to_right(op, start))
    return op.right_qr(op.adjoint(start))


def _to_left(op: WeightedOperator, block: Block) -> Block:
    """S times a basis of A · block."""
    image = op.A.apply(block)
    return op.S.apply(rough_basis(image, op.S.apply(image), op.S.apply, op.S.layout, "S"))


def _to_right(op: WeightedOperator, weighted: Block) -> Block:
    """A basis of T⁻¹ Aᵀ · weighted."""
    image = op.A.apply_transpose(weighted)
    return rough_basis(op.T.solve(image), image, op.T.apply, op.T.layout, "T")
