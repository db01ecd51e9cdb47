"""Small dense quadratic programmes, by DAQP's dual active-set method."""

import daqp
import numpy as np
from scipy import linalg

from hdsa._operators import Array

_INFINITE = 1e30


def solve_programme(
    matrix: Array, gradient: Array, rows: Array, lower: Array, upper: Array
) -> tuple[Array, Array] | None:
    """Minimise gᵀx + ½xᵀHx. The limits are those of x, if it has any, and then of `rows` x.

    Returns x and the multipliers, which are positive at an upper limit; None if it finds no x.
    """
    try:
        free = linalg.cho_solve(linalg.cho_factor(matrix), -gradient)
    except linalg.LinAlgError:
        return None
    # DAQP has absolute tolerances, so the rows and the answer get about the size 1.
    lengths = np.linalg.norm(rows, axis=1)
    lengths[lengths == 0] = 1
    simple = len(lower) - len(rows)
    sizes = np.append(np.ones(simple), lengths)
    lower, upper, curvature = lower / sizes, upper / sizes, matrix.diagonal().max()
    free[:simple] = np.clip(free[:simple], lower[:simple], upper[:simple])
    unit = max(abs(free).max(), np.max(np.maximum(lower, -upper), initial=0.0)) or 1.0
    x, _, status, found = daqp.solve(
        np.ascontiguousarray(matrix / curvature),
        gradient / (curvature * unit),
        np.ascontiguousarray(rows / lengths[:, None]),
        np.minimum(upper / unit, _INFINITE),
        np.maximum(lower / unit, -_INFINITE),
        np.zeros(len(lower), dtype=np.intc),
        primal_tol=1e-12,
        iter_limit=20 * len(lower) + 100,
    )
    return (x * unit, found["lam"] * curvature * unit / sizes) if status == 1 else None
