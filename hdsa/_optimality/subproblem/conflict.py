"""Constraints that cannot be met together."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from hdsa._errors import AnalysisError
from hdsa._operators import Array


@dataclass(frozen=True)
class Conflict:
    rows: Array
    # Whether the bounds of the controls are part of it.
    with_bounds: bool


def least_violation(
    rows: Array, floor: Array, ceiling: Array, lowest: Array, highest: Array
) -> tuple[Array, Conflict | None]:
    """The x within its bounds that brings `rows` x nearest to its limits, and what stops it."""
    from scipy.optimize import linprog  # Slow to import, and seldom needed.

    # HiGHS has absolute tolerances, so rows, columns and violations get the size 1.
    lengths = _or_one(abs(rows).max(axis=1))
    columns = _or_one(abs(rows / lengths[:, None]).max(axis=0))
    unit = np.max(np.maximum(floor, -ceiling) / lengths, initial=0.0) or 1.0
    scaled, count = rows / lengths[:, None] / columns, len(rows)
    limits = np.concatenate([ceiling, -floor]) / np.tile(lengths, 2) / unit
    is_finite, slack = np.isfinite(limits), -sparse.eye_array(count)
    matrix = sparse.block_array([[scaled, slack], [-scaled, slack]], format="csr")
    bounds = np.column_stack([lowest, highest]) * columns[:, None] / unit
    found = linprog(
        np.append(np.zeros(len(columns)), np.ones(count)),
        matrix[is_finite],
        limits[is_finite],
        bounds=np.vstack([bounds, np.tile([0, np.inf], (count, 1))]),
    )
    if not found.success:
        raise AnalysisError(f"No control was found that meets the constraints: {found.message}")
    x = np.clip(found.x[: len(columns)] / columns * unit, lowest, highest)
    if found.fun <= 1e-9:
        return x, None
    at_fault = np.flatnonzero(is_finite)[abs(found.ineqlin.marginals) > 1e-9] % count
    pulls = (abs(found.lower.marginals) + abs(found.upper.marginals))[: len(columns)]
    return x, Conflict(np.unique(at_fault), bool(np.any(pulls > 1e-9)))


def _or_one(sizes: Array) -> Array:
    return np.where(sizes > 0, sizes, 1.0)
