"""Canonical angles between subspaces in a weighted inner product."""

from typing import Any

import numpy as np
import scipy.sparse as sp

from hdsa._algebra import WeightedQR, as_matrix, as_operator, as_weight, extend_basis, weighted_qr
from hdsa._errors import InputError
from hdsa._operators import Array, Block, Layout, Weight, not_finite


def canonical_angles(X: Block, Y: Block, W: Any = None) -> Array:
    """How far apart the spaces spanned by the columns of X and of Y are, as angles in radians.

    There is an angle for each dimension of the smaller space, in ascending order. All are 0 if one
    space lies within the other, and π/2 if the two are orthogonal. The columns need be neither
    orthonormal nor independent.

    Angles are measured in the inner product xᵀ W y, where W is a weight of any kind that `gsvd`
    takes, or None for the identity. If W is distributed over MPI ranks, X and Y are this rank's
    rows, and the call is collective.
    """
    layout = Layout.even(as_matrix(X, "X").shape[0]) if W is None else as_operator(W, "W").rows
    weight = as_weight(W, "W", layout)
    narrow, wide = sorted(
        (_basis(X, "X", weight), _basis(Y, "Y", weight)), key=lambda basis: basis.Q.shape[1]
    )
    if not narrow.Q.shape[1]:
        return np.empty(0)
    overlap = layout.inner(wide.WQ, narrow.Q)
    outside = weighted_qr(narrow.Q - wide.Q @ overlap, weight.apply, layout, "W").R
    # Cosines alone cannot tell an angle below 1e-8 from zero.
    sines = np.linalg.svd(outside, compute_uv=False)[::-1]
    return np.arctan2(sines, np.linalg.svd(overlap, compute_uv=False))


def _basis(columns: Any, name: str, weight: Weight) -> WeightedQR:
    layout = weight.layout
    block = columns.toarray() if sp.issparse(columns) else np.asarray(columns)
    if layout.sum(block.ndim != 2 or len(block) != layout.local_size):
        raise InputError(
            f"Shape mismatch: {name} must be a block of columns with {layout.size} rows in all."
        )
    if layout.sum(block.dtype.kind == "f" and not np.isfinite(block).all()):
        raise not_finite(name)
    empty = np.empty((layout.local_size, 0))
    return extend_basis(empty, empty, as_matrix(block, name), weight.apply, layout, "W")
