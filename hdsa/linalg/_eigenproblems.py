"""The GSVD by way of three symmetric generalized eigenproblems."""

import numpy as np

from hdsa._operators import Action, Block, Layout, Weight
from hdsa.linalg._eigh import ritz_pairs
from hdsa.linalg._sketch import Sketch
from hdsa.linalg._weighted import Factors, WeightedOperator


def eigen_right(op: WeightedOperator, sketch: Sketch, rank: int, width: int, steps: int) -> Factors:
    """Aᵀ S A v = σ² T v."""

    def apply(block: Block) -> Block:
        return op.A.apply_transpose(op.S.apply(op.A.apply(block)))

    image = op.T.solve(apply(sketch.draw(op.T, "T", width)))
    squares, vectors = ritz_pairs(apply, op.T, "T", image, steps)
    V = vectors[:, :rank].copy()
    # A QR factorization in place of the division by σ, which may be zero.
    return Factors(op.left_qr(op.A.apply(V)).Q, np.sqrt(squares[:rank].clip(0)), V)


def eigen_left(op: WeightedOperator, sketch: Sketch, rank: int, width: int, steps: int) -> Factors:
    """A T⁻¹ Aᵀ x = σ² S⁻¹ x, with x = S u."""

    def apply(block: Block) -> Block:
        return op.A.apply(op.adjoint(block))

    S_inverse = Weight(op.S.layout, op.S.solve, op.S.apply)
    image = op.S.apply(apply(sketch.draw_dual(op.S, "S", width)))
    squares, vectors = ritz_pairs(apply, S_inverse, "S", image, steps)
    left = op.left_qr(op.S.solve(vectors[:, :rank]))
    return Factors(left.Q, np.sqrt(squares[:rank].clip(0)), op.right_qr(op.adjoint(left.WQ)).Q)


def eigen_augmented(
    op: WeightedOperator, sketch: Sketch, rank: int, width: int, steps: int
) -> Factors:
    """[0 A; Aᵀ 0] [x; v] = σ diag(S⁻¹, T) [x; v], with x = S u.

    The eigenvalues come in pairs ±σ, so the sketch is twice as wide.
    """
    S, T, split = op.S, op.T, op.S.layout.local_size

    def apply(block: Block) -> Block:
        return np.vstack([op.A.apply(block[split:]), op.A.apply_transpose(block[:split])])

    def side_by_side(upper: Action, lower: Action) -> Action:
        return lambda block: np.vstack([upper(block[:split]), lower(block[split:])])

    offsets = tuple(np.add(S.layout.offsets, T.layout.offsets).tolist())
    weight = Weight(
        Layout(offsets, S.layout.comm),
        side_by_side(S.solve, T.apply),
        side_by_side(S.apply, T.solve),
    )
    # Unless the halves are equally long in their own norms, the scale of S or T hides one of them.
    upper = S.apply(_unit_length(op.A.apply(sketch.draw(T, "T", 2 * width)), S))
    lower = _unit_length(op.adjoint(sketch.draw_dual(S, "S", 2 * width)), T)
    values, vectors = ritz_pairs(apply, weight, "S or T", np.vstack([upper, lower]), steps)
    # The halves of the eigenvectors are orthogonal only as far as they have converged.
    U = op.left_qr(S.solve(vectors[:split, :rank])).Q
    return Factors(U, values[:rank].clip(0), op.right_qr(vectors[split:, :rank]).Q)


def _unit_length(block: Block, weight: Weight) -> Block:
    squares = weight.layout.dots(block, weight.apply(block))
    return block / (np.sqrt(np.abs(squares).mean()) or 1.0)
