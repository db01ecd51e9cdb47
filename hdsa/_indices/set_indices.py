"""The largest singular value of each quantity's own columns of D."""

import numpy as np

from hdsa._errors import AnalysisError
from hdsa._indices.subspace import Subspace

_MOST_STEPS = 200


def set_indices_within(subspace: Subspace) -> dict[str, float]:
    """Lower bounds, which are exact if the subspace holds the range of D. Collective."""
    return {name: subspace.leading_pair(name)[0] ** 0.5 for name in subspace.of.quantities}


def refined_set_indices(subspace: Subspace, tolerance: float) -> dict[str, float]:
    """Widen the subspace by each quantity's eigenvalue residual until that is small. Collective.

    A truncated GSVD cannot see a weak quantity beside a strong one. This is Lanczos iteration for
    each, started from all that is known, and every product serves all quantities.
    """
    of, controls = subspace.of, subspace.of.D.rows
    pending = list(of.quantities)
    for _ in range(_MOST_STEPS):
        pairs = [subspace.leading_pair(name) for name in pending]
        values = np.array([value for value, _ in pairs])
        left = np.column_stack([vector for _, vector in pairs])
        right = np.zeros((len(subspace.Z), len(pending)))
        for column, name in enumerate(pending):
            rows = of.rows_of(name)
            right[rows, column] = subspace.Z[rows] @ left[:, column]
        residuals = of.apply(right, "set_indices") - subspace.Q @ (left * values)
        lengths = np.sqrt(abs(controls.dots(residuals, of.S.apply(residuals))))
        is_open = lengths > tolerance * values
        wider = (
            subspace.extended(residuals[:, is_open], "set_indices") if is_open.any() else subspace
        )
        if wider.size == subspace.size:
            return set_indices_within(subspace)
        subspace = wider
        pending = [name for name, still in zip(pending, is_open, strict=True) if still]
    raise AnalysisError(
        f"The set index of {pending[0]} did not converge in {_MOST_STEPS} steps. The solves may "
        "be too inexact: lower solver.tolerance and solver.hessian_tolerance."
    )
