"""Weights that are too large to factor cheaply: checked by Lanczos, solved by CG."""

from functools import cache
from typing import Any

import numpy as np
import scipy.sparse as sp
from scipy.sparse.linalg import splu

from hdsa._algebra.cg import conjugate_gradients
from hdsa._algebra.lanczos import definite_spectrum, jacobi_scaled
from hdsa._errors import AnalysisError
from hdsa._operators import Action, Array, Block, Layout, Weight, not_positive_definite

# Mass matrices settle well within this many steps.
_PROBE_STEPS = 300
_TOLERANCE = 1e-14
_MAX_ITERATIONS = 20_000


def iterative_weight(
    apply: Action,
    diagonal: Array | None,
    layout: Layout,
    name: str,
    matrix: sp.csr_array | None = None,
) -> Weight:
    """Collective. If CG would be slow and `matrix` is given, the first solve factors it instead."""
    if diagonal is not None and layout.sum(np.sum(~(diagonal > 0))):
        raise not_positive_definite(name)
    spectrum = definite_spectrum(jacobi_scaled(apply, diagonal), layout, name, _PROBE_STEPS)
    if spectrum is None and matrix is not None:
        return Weight(layout, apply, _direct_solve(matrix, name), diagonal)
    return Weight(layout, apply, _cg_solve(apply, diagonal, layout, name), diagonal)


def _cg_solve(apply: Action, diagonal: Array | None, layout: Layout, name: str) -> Action:
    jacobi = None if diagonal is None else lambda block: block / diagonal[:, None]

    def solve(block: Block) -> Block:
        result = conjugate_gradients(apply, block, layout, jacobi, _TOLERANCE, _MAX_ITERATIONS)
        if result.negative_curvature:
            raise not_positive_definite(name)
        if not result.converged:
            raise AnalysisError(
                f"Conjugate gradients did not solve with {name} in {result.iterations} iterations. "
                f"It is ill-conditioned: pass your own solver, as {name}_inverse or in a Weight."
            )
        return result.solution

    return solve


def _direct_solve(matrix: sp.csr_array, name: str) -> Action:
    @cache
    def factors() -> Any:
        # Without pivoting, the signs of U's diagonal are those of the eigenvalues.
        try:
            lu = splu(matrix.tocsc(), "MMD_AT_PLUS_A", 0.0, options={"SymmetricMode": True})
        except RuntimeError:
            raise not_positive_definite(name) from None
        if np.any(lu.perm_r != lu.perm_c) or not np.all(lu.U.diagonal() > 0):
            raise not_positive_definite(name)
        return lu

    return lambda block: factors().solve(block)
