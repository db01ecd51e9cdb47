"""A-priori bounds on the error of randomized subspace iteration."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from hdsa._errors import InputError
from hdsa._operators import check_integer


class ErrorBounds(NamedTuple):
    """Two bounds that hold together, so the smaller one counts."""

    gap_dependent: float
    """The sharper one if the singular values drop after the first `rank`."""
    gap_independent: float
    """Holds whatever their spacing."""


def error_bounds(
    sigma: ArrayLike,
    columns: int,
    *,
    rank: int,
    oversampling: int = 10,
    iterations: int = 1,
    condition: float = 1.0,
    failure_probability: float = 0.01,
) -> ErrorBounds:
    """How large the error of `gsvd` can be, from the true singular values. Not collective.

    The bounds are those of Saibaba, Hart and van Bloemen Waanders for the method "subspace" with a
    Gaussian sketch. They are on the norm, from T to S, of A − Q Qᵀ S A, where Q is the basis of
    rank + oversampling vectors that the method finds.

    Args:
        sigma: At least rank + 1 of the exact generalized singular values, largest first.
        columns: The number of columns of A.
        rank: As in `gsvd`.
        oversampling: As in `gsvd`, and at least 2.
        iterations: As in `gsvd`.
        condition: The condition number of T, or of Lᵀ T L with a preconditioner L.
        failure_probability: The chance that the error exceeds the bounds.

    Returns:
        The named pair `gap_dependent` and `gap_independent`. Both hold, so the smaller counts.
    """
    check_integer(rank, "rank", 1)
    check_integer(oversampling, "oversampling", 2)
    check_integer(iterations, "iterations", 0)
    check_integer(columns, "columns", rank + oversampling)
    values = np.asarray(sigma, dtype=float)
    if values.ndim != 1 or values.size <= rank:
        raise InputError(f"sigma must list at least rank + 1 = {rank + 1} singular values.")
    if not (np.isfinite(values).all() and np.all(np.diff(values) <= 0) and values[-1] >= 0):
        raise InputError("sigma must be finite, descending and not negative.")
    if not 1 <= condition < math.inf:
        raise InputError(f"condition must be finite and at least 1, not {condition!r}.")
    if not 0 < failure_probability < 1:
        raise InputError(f"failure_probability must lie in (0, 1), not {failure_probability!r}.")

    best = float(values[rank])
    gap = best / values[rank - 1] if best else 0.0
    spread = condition * _gaussian_constant(columns, rank, oversampling, failure_probability) ** 2
    # The paper prints the power 4q + 2 of the gap; its deterministic theorem supports only 4q.
    return ErrorBounds(
        best * math.sqrt(1 + gap ** (4 * iterations) * spread),
        best * (1 + spread) ** (1 / (4 * iterations + 2)),
    )


def _gaussian_constant(n: int, k: int, p: int, risk: float) -> float:
    """C_g, which bounds ‖G₂‖ ‖G₁⁺‖ for the two parts of a Gaussian sketch."""
    tail = (2 / risk / math.sqrt(2 * math.pi * (p + 1))) ** (1 / (p + 1))
    norm = math.sqrt(n - k) + math.sqrt(k + p) + math.sqrt(2 * math.log(2 / risk))
    return math.e * math.sqrt(k + p) / p * tail * norm
