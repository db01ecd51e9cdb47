"""Solves with the reduced K, with some controls held and some constraints binding.

The rows of N span a few directions V in which the Hessian may be any number of times stiffer than
in the rest, and infinitely so for a constraint. Shrinking each by 1/√(1 + σ²) leaves an operator
that is as well conditioned as H alone, and no large term is ever added to a small one.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import linalg

from hdsa._algebra import WeightedQR
from hdsa._operators import Action, Array, Block, Layout

# From b and s to the x and y of H x + Nᵀy + b = 0 and N x − Γy + s = 0. Every rank has all s and y.
type Solve = Callable[[Block, Array], tuple[Block, Array]]

NOT_A_MINIMUM = (
    "The reduced Hessian is not positive definite at the point found, so it is no isolated "
    "minimum and the optimal control has no derivative there. Raise the regularisation, or start "
    "from another initial control."
)
# A constraint whose gradient lies this near the span of the others' says nothing new.
_DEPENDENT = 1e-9
_ROUNDING = 16 * np.finfo(float).eps
_STIFF = 1e3


@dataclass(frozen=True)
class Curvature:
    """H and N. Of the rows of N, the constraints come first and the observations follow."""

    layout: Layout
    apply: Action
    # This rank's rows of Nᵀ.
    gradients: Block
    constraints: int

    def rows(self, block: Array) -> Array:
        """N times a block or a vector."""
        return self.layout.sum(self.gradients.T @ block)

    def gram(self, block: Block, product: Block) -> Array:
        """blockᵀ (H + NᵀΓN) block, given H times the block."""
        seen = self.rows(block)[self.constraints :]
        return self.layout.inner(block, product) + seen.T @ seen


class Face:
    """`span` factors Nᵀ = WQ R among the `free` controls, for a W that resembles H. Collective."""

    def __init__(self, of: Curvature, span: WeightedQR, free: Array, binding: Array) -> None:
        self._of, self._free = of, free
        # The binding constraints, without those that the others imply.
        self.binding, turn, self._triangle = _independent(span.R, np.flatnonzero(binding))
        rank = len(self.binding)
        observed = turn.T @ span.R[:, of.constraints :]
        right, sigma, left = _singular_triplets(observed[rank:], np.linalg.norm(observed))
        self._cross, self._sigma, self._left = observed[:rank].T, sigma[:, None], left
        turn = np.hstack([turn[:, :rank], turn[:, rank:] @ right])
        self._V, self._WV = span.Q @ turn, span.WQ @ turn
        self._shrink = np.concatenate([np.zeros(rank), 1 / np.hypot(1, sigma)])[:, None]
        self._is_complete = turn.shape[1] == of.layout.sum(free.sum())
        self._HV = masked(free, of.apply(self._V)) if turn.shape[1] else self._V
        # Whether the observations act as constraints on controls that they do not determine.
        self.is_stiff = bool(np.any(sigma > _STIFF)) and not self._is_complete

    def operator(self, block: Block) -> Block:
        """The Hessian in the shrunk coordinates. It is definite just when the true one is."""
        if not self._shrink.size:
            return masked(self._free, self._of.apply(masked(self._free, block)))
        along = self._of.layout.inner(self._WV, block)
        product = self._of.apply(self._shrunk(masked(self._free, block), self._V, along))
        return self._shrunk_gradient(product) + self._WV @ ((1 - self._shrink**2) * along)

    def solver(self, invert: Action) -> Solve:
        """`invert` solves with `operator`."""
        layout, rank = self._of.layout, len(self.binding)

        def solve(b: Block, s: Array) -> tuple[Block, Array]:
            first, observed = self._first_guess(s)
            if not self._shrink.size:
                return -invert(masked(self._free, b)), self._multipliers(first, first, observed)
            slope = b + self._HV @ first - self._WV[:, rank:] @ first[rank:]
            shrunk = -invert(self._shrunk_gradient(slope))
            along = layout.inner(self._WV, shrunk)
            x = self._V @ first + self._shrunk(shrunk, self._V, along)
            pull = -layout.sum(self._V.T @ b + self._HV.T @ x)
            return x, self._multipliers(pull, (first + self._shrink * along)[rank:], observed)

        return solve

    def restore(self, s: Array) -> Block:
        """The short x that best undoes a change `s` of the rows."""
        return self._V @ self._first_guess(s)[0]

    def _first_guess(self, s: Array) -> tuple[Array, Array]:
        """The solution along V if H were W and b zero, and the misfit that constraints leave."""
        forced = -linalg.solve_triangular(self._triangle, s[self.binding], trans="T")
        observed = s[self._of.constraints :] + self._cross @ forced
        fitted = -self._sigma / (1 + self._sigma**2) * (self._left.T @ observed)
        return np.vstack([forced, fitted]), observed

    def _multipliers(self, pull: Array, moved: Array, observed: Array) -> Array:
        """In a stiff direction the misfit is a difference of large numbers, so it is taken from
        the force that it balances."""
        rank, sigma = len(self.binding), self._sigma
        reachable = self._left.T @ observed
        turned = np.where(sigma > 1, pull[rank:] / np.maximum(sigma, 1), reachable + sigma * moved)
        misfit = self._left @ turned
        is_moved = self._left.any(axis=1)
        if len(sigma) < is_moved.sum():
            # Twice, since what no control reaches may be tiny, and must feel no force at all.
            beyond = observed - self._left @ reachable
            misfit += beyond - self._left @ (self._left.T @ beyond)
        misfit[~is_moved] = observed[~is_moved]
        y = np.vstack([np.zeros((self._of.constraints, misfit.shape[1])), misfit])
        rest = pull[:rank] - self._cross.T @ misfit
        y[self.binding] = linalg.solve_triangular(self._triangle, rest)
        return y

    def _shrunk_gradient(self, block: Block) -> Block:
        block = masked(self._free, block)
        return self._shrunk(block, self._WV, self._of.layout.inner(self._V, block))

    def _shrunk(self, block: Block, basis: Block, along: Array) -> Block:
        if self._is_complete:  # Nothing lies outside V, and a subtraction would leave rounding.
            return basis @ (self._shrink * along)
        return block - basis @ ((1 - self._shrink) * along)


def masked(free: Array, block: Block) -> Block:
    """With zeros in the rows that are not free. If there are none, it is the block itself."""
    return block if free.all() else free[:, None] * block


def _singular_triplets(gradients: Array, size: float) -> tuple[Array, Array, Array]:
    """Observations that no control moves stay out, or their misfit would swamp the others'."""
    is_moved = np.linalg.norm(gradients, axis=0) > _ROUNDING * size
    right, sigma, some = linalg.svd(gradients[:, is_moved], full_matrices=False)
    left = np.zeros((len(is_moved), len(sigma)))
    left[is_moved] = some.T
    return right, sigma * (sigma > _ROUNDING * size), left


def _independent(gradients: Array, rows: Array) -> tuple[Array, Array, Array]:
    """Some of `rows` that span all, and the QR factors of their gradients, with Q square."""
    lengths = np.linalg.norm(gradients[:, rows], axis=0)
    rows, lengths = rows[lengths > 0], lengths[lengths > 0]
    if not len(rows):
        return rows, np.eye(len(gradients)), np.empty((0, 0))
    turn, triangle, order = linalg.qr(gradients[:, rows] / lengths, pivoting=True)
    kept = order[: np.count_nonzero(abs(triangle.diagonal()) > _DEPENDENT)]
    return rows[kept], turn, triangle[: len(kept), : len(kept)] * lengths[kept]
