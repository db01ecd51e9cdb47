"""Work on the small Gram matrix of a block, which every rank holds whole."""

import numpy as np
from scipy.linalg import lapack

from hdsa._operators import Array, not_positive_definite, not_symmetric


def leading_cholesky(gram: Array, least_pivots: Array | float, condition: float) -> Array:
    """The Cholesky factor of the largest leading part of `gram` that is safely definite."""
    factor, failed_at = lapack.dpotrf((gram + gram.T) / 2, clean=True)
    large = factor.diagonal() > least_pivots
    count = _leading_true(large[: failed_at - 1] if failed_at else large)
    factor = factor[:count, :count]
    with np.errstate(over="ignore", invalid="ignore"):
        growth = column_lengths(triangular_inverse(factor / column_lengths(factor)))
    count = _leading_true(growth <= condition)
    return factor[:count, :count]


def check_gram(gram: Array, name: str) -> None:
    if not np.all(gram.diagonal() > 0):
        raise not_positive_definite(name)
    lengths = np.sqrt(gram.diagonal())
    # Loose, because rounding alone leaves an asymmetry of eps times the weight's condition number.
    if np.any(np.abs(gram - gram.T) > 1e-2 * np.outer(lengths, lengths)):
        raise not_symmetric(name)


def triangular_inverse(factor: Array) -> Array:
    return lapack.dtrtri(factor)[0] if factor.size else factor


def column_lengths(matrix: Array) -> Array:
    return np.linalg.norm(matrix, axis=0)


def _leading_true(flags: Array) -> int:
    return int(np.logical_and.accumulate(flags).sum())
