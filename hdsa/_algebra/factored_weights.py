"""Weights whose Cholesky factor is cheap: small, dense or narrowly banded ones."""

from dataclasses import dataclass, field

import numpy as np
import scipy.sparse as sp
from scipy.linalg import LinAlgError, cho_solve, cho_solve_banded, cholesky, cholesky_banded, lapack

from hdsa._operators import (
    SYMMETRY_TOLERANCE,
    Action,
    Array,
    Block,
    Layout,
    Weight,
    not_finite,
    not_positive_definite,
    not_symmetric,
)

# Up to this size a weight known only by its products is formed and factored on every rank.
SMALL = 500
_CHEAP_FLOPS = 2e9


@dataclass(frozen=True)
class FactoredWeight(Weight):
    """A weight W = C Cᵀ with C at hand."""

    apply_factor: Action = field(kw_only=True)


def check_entries(matrix: Array | sp.csr_array, name: str) -> None:
    """Raise unless the diagonal is positive and the matrix symmetric."""
    diagonal = matrix.diagonal()
    if not np.all(diagonal > 0):
        raise not_positive_definite(name)
    rows, columns, gaps = sp.find(matrix - matrix.T)
    lengths = np.sqrt(diagonal)
    if np.any(np.abs(gaps) > SYMMETRY_TOLERANCE * lengths[rows] * lengths[columns]):
        raise not_symmetric(name)


def small_weight(apply: Action, layout: Layout, name: str) -> FactoredWeight:
    """Form a weight from its products, and factor it. Collective."""
    matrix = layout.gather(apply(layout.identity()))
    if not np.isfinite(matrix).all():
        raise not_finite(name)
    return dense_weight(matrix, apply, layout, name)


def dense_weight(matrix: Array, apply: Action, layout: Layout, name: str) -> FactoredWeight:
    """`matrix` is the whole weight, the same on every rank."""
    check_entries(matrix, name)
    try:
        factor = cholesky(matrix, lower=True, check_finite=False)
    except LinAlgError:
        raise not_positive_definite(name) from None
    _check_pivots(factor.diagonal() ** 2, matrix.diagonal(), name)

    def solve(block: Block) -> Block:
        return cho_solve((factor, True), layout.gather(block), check_finite=False)[layout.local]

    def apply_factor(block: Block) -> Block:
        return factor[layout.local] @ layout.gather(block)

    diagonal = matrix.diagonal()[layout.local]
    return FactoredWeight(layout, apply, solve, diagonal, apply_factor=apply_factor)


def banded_weight(matrix: sp.csr_array, layout: Layout, name: str) -> FactoredWeight | None:
    """The factored weight, or None if its band is too wide to be cheap."""
    size = layout.size
    lower = sp.tril(matrix, format="coo")
    below = lower.row - lower.col
    width = int(below.max()) + 1
    if size * width > 4 * matrix.nnz and size * width**2 > _CHEAP_FLOPS:
        return None
    bands = sp.coo_array((lower.data, (below, lower.col)), shape=(width, size)).toarray("F")
    try:
        factor = cholesky_banded(bands, lower=True, check_finite=False)
    except LinAlgError:
        raise not_positive_definite(name) from None
    _check_pivots(factor[0] ** 2, bands[0], name)

    def solve(block: Block) -> Block:
        if width == 1:
            return block / bands.T
        if width == 2:
            # LAPACK's tridiagonal solver is several times faster than its banded one.
            return lapack.dpttrs(factor[0] ** 2, factor[1, :-1] / factor[0, :-1], block)[0]
        return cho_solve_banded((factor, True), block, check_finite=False)

    def apply_factor(block: Block) -> Block:
        return sp.dia_array((factor, -np.arange(width)), shape=matrix.shape) @ block

    return FactoredWeight(layout, matrix.dot, solve, bands[0].copy(), apply_factor=apply_factor)


def _check_pivots(pivots: Array, diagonal: Array, name: str) -> None:
    """Rounding can leave a singular matrix with pivots that are barely positive."""
    if np.any(pivots <= 16 * np.finfo(float).eps * diagonal):
        raise not_positive_definite(name)
