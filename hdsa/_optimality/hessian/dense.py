"""The reduced Hessian as a small dense matrix, for few controls."""

import numpy as np
from scipy import linalg

from hdsa._errors import AnalysisError
from hdsa._operators import Action, Array, Block
from hdsa._optimality.hessian.reduced import Reduction

NOT_A_MINIMUM = (
    "The reduced Hessian is not positive definite at the point found, so it is no isolated "
    "minimum and the optimal control has no derivative there. Raise the regularisation, or start "
    "from another initial control."
)


class DenseHessian:
    """H, whole on every rank. Making it is collective over all ranks."""

    def __init__(self, reduction: Reduction) -> None:
        self.reduction = reduction
        self._layout = layout = reduction.system.problem.layouts["control"]
        is_free = reduction.adjoints is not None or reduction.states.solutions is not None
        label = "" if is_free else "Hessian columns"
        columns = reduction.system.sweeps.shared(label, reduction.hessian, layout, layout)
        matrix = layout.gather(columns(layout.identity()))
        self._matrix = (matrix + matrix.T) / 2

    def step(self, gradient: Array, lowest: Array, highest: Array) -> Array:
        """The step within the limits that minimises the quadratic model, made convex if need be."""
        gradient, lowest, highest = map(self._layout.gather, (gradient, lowest, highest))
        factor = _convex_factor(self._matrix)
        target = -linalg.solve_triangular(factor, gradient, trans="T")
        step = linalg.solve_triangular(factor, target)
        if np.any(step < lowest) or np.any(step > highest):
            step = _bounded_least_squares(factor, target, lowest, highest)
        return step[self._layout.local]

    def curvature(self, block: Block) -> Array:
        """blockᵀ H block."""
        whole = self._layout.gather(block)
        return whole.T @ self._matrix @ whole

    def inverse(self, free: Array, seed: int) -> Action:
        """The inverse of H among the `free` controls, and zero for the others."""
        free = self._layout.gather(free)
        matrix = self._matrix[np.ix_(free, free)]
        try:
            factor = linalg.cholesky(matrix)
        except linalg.LinAlgError:
            raise AnalysisError(NOT_A_MINIMUM) from None
        if np.any(np.diag(factor) ** 2 < 1e-14 * np.diag(matrix)):
            raise AnalysisError(NOT_A_MINIMUM)

        def solve(block: Block) -> Block:
            whole = self._layout.gather(block)
            solution = np.zeros_like(whole)
            solution[free] = linalg.cho_solve((factor, False), whole[free])
            return solution[self._layout.local]

        return solve


def _convex_factor(matrix: Array) -> Array:
    """R with RᵀR = the matrix, after reflecting any negative eigenvalues."""
    try:
        return linalg.cholesky(matrix)
    except linalg.LinAlgError:
        values, vectors = linalg.eigh(matrix)
        values = np.maximum(abs(values), 1e-8 * abs(values).max() or 1.0)
        return linalg.cholesky((vectors * values) @ vectors.T)


def _bounded_least_squares(factor: Array, target: Array, lowest: Array, highest: Array) -> Array:
    from scipy.optimize import lsq_linear  # Slow to import, and only bounds need it.

    # BVLS has absolute tolerances, so give it columns and a target of length 1.
    length = np.linalg.norm(target)
    scale = np.linalg.norm(factor, axis=0) / length
    found = lsq_linear(
        factor / (scale * length),
        target / length,
        (lowest * scale, highest * scale),
        method="bvls",
        tol=1e-15,
        max_iter=20 * len(target),
    )
    return np.select(
        [found.active_mask < 0, found.active_mask > 0], [lowest, highest], found.x / scale
    )
