"""QR factorization in a weighted inner product, for blocks of any rank.

This is block Gram–Schmidt with blocks chosen on the way: Cholesky QR takes as many leading columns
as it safely can, and the rest are projected against them and tried again. A well-conditioned block
takes one round. All decisions rest on reduced matrices, so the ranks make them alike.
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg import solve_triangular

from hdsa._algebra.gram import check_gram, column_lengths, leading_cholesky, triangular_inverse
from hdsa._operators import Action, Array, Block, Layout, not_positive_definite, random_block

# What is left of a column below this share of its length is rounding error.
_NOISE = 64 * np.finfo(float).eps
# Cholesky QR loses cond² digits: one pass serves up to the first, two up to the second.
_ONE_PASS_CONDITION = 16.0
_TWO_PASS_CONDITION = 1e5
# Numbers within this factor of 1 can be squared and weighted without overflow or underflow.
_SAFE = 1e60
_MAX_PROJECTIONS = 8
_FILL_SEED = (0, 0xF111)


class WeightedQR(NamedTuple):
    """block = Q R with Qᵀ W Q = I. R is upper triangular, and each row starts positive or is 0."""

    Q: Block
    WQ: Block
    R: Array


def weighted_qr(
    block: Block, apply_weight: Action, layout: Layout, name: str = "the weight"
) -> WeightedQR:
    """Factor a block. Collective.

    Q has as many columns as the block, or as rows if those are fewer. Where the block lacks rank,
    fixed random directions complete Q, and their rows of R are zero.
    """
    empty = np.empty((layout.local_size, 0))
    Q, WQ, R = _extend(empty, empty, block, apply_weight, layout, name, common_scale=True)
    missing = min(block.shape[1], layout.size) - Q.shape[1]
    if not missing:
        return WeightedQR(Q, WQ, R)
    wanted = Q.shape[1] + missing
    # In a badly scaled weight random columns can look dependent, so one draw may not do.
    for attempt in range(missing):
        filler = random_block(layout, wanted - Q.shape[1], (*_FILL_SEED, wanted, attempt))
        # However short its part outside the span, that part is a direction and not noise.
        for _ in range(2):
            filler = _project_out(Q, WQ, filler, layout)[0]
        Q, WQ, _ = extend_basis(Q, WQ, filler, apply_weight, layout, name)
        if Q.shape[1] == wanted:
            return WeightedQR(Q, WQ, np.pad(R, ((0, missing), (0, 0))))
    raise not_positive_definite(name)


def extend_basis(
    Q: Block,
    WQ: Block,
    block: Block,
    apply_weight: Action,
    layout: Layout,
    name: str = "the weight",
) -> WeightedQR:
    """Append to a W-orthonormal basis the directions of `block` that it lacks. Collective.

    Returns the whole basis, old columns first, and the coordinates R of `block` in it.
    """
    return _extend(Q, WQ, block, apply_weight, layout, name, common_scale=False)


def rough_basis(
    block: Block, W_block: Block, apply_weight: Action, layout: Layout, name: str
) -> Block:
    """The Q of `weighted_qr` to a few digits, at a third of the cost. Collective.

    That is enough between two products of an iteration, which needs only a well-conditioned basis.
    """
    with np.errstate(over="ignore", invalid="ignore"):
        gram = layout.inner(block, W_block)
    longest = gram.diagonal().max()
    if _SAFE**-2 < longest < _SAFE**2:
        factor = leading_cholesky(gram, _NOISE * np.sqrt(longest), _TWO_PASS_CONDITION)
        if len(factor) == block.shape[1]:
            return block @ triangular_inverse(factor)
    return weighted_qr(block, apply_weight, layout, name).Q


def _extend(
    Q: Block,
    WQ: Block,
    block: Block,
    apply_weight: Action,
    layout: Layout,
    name: str,
    common_scale: bool,
) -> WeightedQR:
    """With `common_scale`, noise is judged against the longest column, not each column's own."""
    rest, unit = _in_safe_range(block, layout)
    pending = np.arange(block.shape[1])
    R = np.zeros((Q.shape[1] + pending.size, pending.size))
    noise = None
    while pending.size:
        rest, W_rest, gram, removed = _remainder(Q, WQ, rest, apply_weight, layout)
        R[: Q.shape[1], pending] += removed
        if noise is None:
            lengths = np.sqrt(np.sum(R**2, axis=0) + np.abs(gram.diagonal()))
            noise = _NOISE * (np.full_like(lengths, lengths.max()) if common_scale else lengths)
        alive = np.abs(gram.diagonal()) > noise[pending] ** 2
        if not alive.any() or Q.shape[1] == layout.size:
            break
        if not alive.all():
            rest, W_rest, pending = rest[:, alive], W_rest[:, alive], pending[alive]
            gram = gram[np.ix_(alive, alive)]
        check_gram(gram, name)
        factor = leading_cholesky(gram, noise[pending], _TWO_PASS_CONDITION)
        count = min(len(factor), layout.size - Q.shape[1])
        new = _orthonormalize(
            Q, WQ, rest[:, :count], W_rest[:, :count], factor[:count, :count], apply_weight, layout
        )
        R[: len(new.R), pending[: new.R.shape[1]]] += new.R
        Q, WQ = _join(Q, new.Q), _join(WQ, new.WQ)
        # A column that vanished in the second pass was in the span after all.
        done = max(new.Q.shape[1], 1)
        rest, pending = rest[:, done:], pending[done:]
    return WeightedQR(Q, WQ, unit * R[: Q.shape[1]])


def _remainder(
    Q: Block, WQ: Block, block: Block, apply_weight: Action, layout: Layout
) -> tuple[Block, Block, Array, Array]:
    """The part of a block outside the span of Q, W times it, its Gram matrix, and the coordinates.

    Twice is not always enough: each projection leaves eps κ(W) of what it removes.
    """
    block, coordinates = _project_out(Q, WQ, block, layout)
    for _ in range(_MAX_PROJECTIONS):
        block, removed = _project_out(Q, WQ, block, layout)
        coordinates += removed
        W_block = apply_weight(block)
        gram = layout.inner(block, W_block)
        left = np.sqrt(np.abs(gram.diagonal()))
        if np.all(
            column_lengths(removed) <= np.maximum(left, _NOISE * column_lengths(coordinates)) / 10
        ):
            break
    return block, W_block, gram, coordinates


def _orthonormalize(
    Q: Block,
    WQ: Block,
    block: Block,
    W_block: Block,
    factor: Array,
    apply_weight: Action,
    layout: Layout,
) -> WeightedQR:
    """New basis columns from a block that is orthogonal to Q and has the Cholesky factor `factor`.

    R holds the coordinates, in Q and the new columns, of the leading columns that were taken.
    """
    if len(factor) and np.linalg.cond(factor / column_lengths(factor)) <= _ONE_PASS_CONDITION:
        inverse = triangular_inverse(factor)
        R = np.pad(factor, ((Q.shape[1], 0), (0, 0)))
        return WeightedQR(block @ inverse, W_block @ inverse, R)
    # Unlike a product with the inverse, a solve keeps block = Q R to rounding.
    if block.size:
        block = solve_triangular(factor, block.T, trans="T", check_finite=False).T
    block, removed = _project_out(Q, WQ, block, layout)
    W_block = apply_weight(block)
    second = leading_cholesky(layout.inner(block, W_block), 1e-3, _ONE_PASS_CONDITION)
    count, inverse = len(second), triangular_inverse(second)
    R = np.vstack([removed[:, :count], second]) @ factor[:count, :count]
    return WeightedQR(block[:, :count] @ inverse, W_block[:, :count] @ inverse, R)


def _project_out(Q: Block, WQ: Block, block: Block, layout: Layout) -> tuple[Block, Array]:
    if not Q.shape[1]:
        return block, np.empty((0, block.shape[1]))
    coordinates = layout.inner(WQ, block)
    along = Q @ coordinates
    return np.subtract(block, along, out=along), coordinates


def _in_safe_range(block: Block, layout: Layout) -> tuple[Block, float]:
    """The block in a unit in which its Gram matrix neither overflows nor underflows."""
    peak = float(layout.max(max(block.max(initial=0.0), -block.min(initial=0.0))))
    return (block, 1.0) if peak == 0 or 1 / _SAFE < peak < _SAFE else (block / peak, peak)


def _join(left: Block, right: Block) -> Block:
    return np.hstack([left, right]) if left.shape[1] else right
