"""Grow the basis block by block until the error is below a tolerance.

Each block runs subspace iteration on the remainder E = (I − Q Qᵀ S) A, from Gaussian columns G that
are isotropic in T. After j products it has measured M G, for a product M of j factors E and E*.
With v the leading right singular vector of E, ‖M G‖ ≥ ‖E‖ʲ ‖vᵀ T G‖, and ‖vᵀ T G‖² is χ² with a
degree of freedom for each column. A low quantile of it bounds ‖E‖. The block then joins the basis,
which can only lower the error, so the estimate costs no application of its own.
"""

from itertools import count
from typing import NamedTuple

import numpy as np

from hdsa._algebra import WeightedQR, square_root
from hdsa._errors import AnalysisError
from hdsa._operators import Array, Block, random_block
from hdsa.linalg._weighted import Factors, WeightedOperator, factors_from_core

# The chance that any estimate of a whole run falls below the true error.
_RISK = 1e-3
# No estimate is put below the share of a column that the QR factorization may drop.
_ROUNDING = 1e-13


class _Growth(NamedTuple):
    basis: WeightedQR
    # The adjoint of the new columns, and its norm, which is at most that of A.
    adjoint: Block
    norm: float
    # ‖M G‖^(1/j).
    gain: float


def to_tolerance(
    op: WeightedOperator, tolerance: float, seed: int, width: int, steps: int
) -> tuple[Factors, float]:
    """Factors whose error relative to ‖A‖ is at most `tolerance`, and the estimate of it."""
    from scipy.special import gammaincinv  # Slow to import, and a fixed rank needs none.

    root = square_root(op.T, "T")
    basis = op.left_qr(np.empty((op.S.layout.local_size, 0)))
    adjoints, norm = [], 0.0
    for block in count(1):
        size = basis.Q.shape[1]
        probes = op.T.solve(root(random_block(op.T.layout, width, (seed, 2, block))))
        growth = _grow(op, basis, probes, steps)
        basis, norm = growth.basis, max(norm, growth.norm)
        adjoints.append(growth.adjoint)
        # The risks 1/2, 1/6, 1/12, … add up to one.
        quantile = 2 * gammaincinv(width / 2, _RISK / (block * (block + 1)))
        remainder = growth.gain / quantile ** (1 / (4 * steps + 4))
        if np.hypot(remainder, _ROUNDING * norm) <= tolerance * norm:
            break
        if size >= min(op.A.shape) + width:
            raise AnalysisError(
                f"The error stalls at {remainder / norm:.1e}, above the tolerance {tolerance:.1e}. "
                "The products with A or the solves with T are no more accurate than that."
            )
    return _truncate(op, basis.Q, np.hstack(adjoints), remainder, tolerance)


def _grow(op: WeightedOperator, basis: WeightedQR, block: Block, steps: int) -> _Growth:
    size, gain = basis.Q.shape[1], 1.0
    chain = np.eye(block.shape[1])
    for _ in range(steps + 1):
        grown = op.extend_left(basis, op.A.apply(block))
        adjoint = op.adjoint(grown.WQ[:, size:])
        right = op.right_qr(adjoint)
        block = right.Q
        for factor in (grown.R[size:], right.R):
            # Normalised as it goes, because high powers of ‖E‖ would overflow or underflow.
            chain = factor @ chain
            length = _norm(chain)
            chain, gain = chain / (length or 1.0), gain * length ** (1 / (2 * steps + 2))
    return _Growth(grown, adjoint, _norm(right.R), gain)


def _truncate(
    op: WeightedOperator, Q: Block, adjoint: Block, remainder: float, tolerance: float
) -> tuple[Factors, float]:
    """Drop the triplets that the tolerance can spare."""
    right = op.right_qr(adjoint)
    if not _norm(right.R):
        return Factors(Q[:, :0], np.empty(0), right.Q[:, :0]), 0.0
    sigma = np.linalg.svd(right.R, compute_uv=False)
    # The dropped triplets and the remainder have orthogonal ranges, so their squares add.
    errors = np.hypot(np.append(sigma, 0.0) / sigma[0], np.hypot(remainder / sigma[0], _ROUNDING))
    rank = int(np.count_nonzero(errors[:-1] > tolerance))
    return factors_from_core(Q, right.R.T, right.Q, rank), float(errors[rank])


def _norm(matrix: Array) -> float:
    return float(np.linalg.norm(matrix, 2)) if matrix.size else 0.0
