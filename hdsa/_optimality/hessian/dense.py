"""The reduced Hessian as a small dense matrix, for few controls."""

import copy
from typing import Self

import numpy as np
from scipy import linalg

from hdsa._algebra import WeightedQR
from hdsa._errors import AnalysisError
from hdsa._operators import Array, Block, Layout
from hdsa._optimality.hessian.face import NOT_A_MINIMUM, Curvature, Face, Solve
from hdsa._optimality.hessian.reduced import Reduction


class DenseHessian:
    """H and N, whole on every rank. Making it is collective over all ranks."""

    def __init__(self, reduction: Reduction) -> None:
        self.reduction = reduction
        self._layout = layout = reduction.system.problem.layouts["control"]
        label = "Hessian columns" if reduction.needs_solves else ""
        columns = reduction.system.sweeps.shared(label, reduction.hessian, layout, layout)
        matrix = layout.gather(columns(layout.identity()))
        self.matrix = (matrix + matrix.T) / 2
        self._gradients = layout.gather(reduction.gradients)
        # The square root of the W of its faces, which takes the units out of the controls.
        self.scale = _scale(self.matrix, self._gradients[:, self.whole.constraints :])

    @property
    def whole(self) -> Curvature:
        constraints = self.reduction.system.problem.rows.constraints
        layout = Layout.even(self._layout.size)
        return Curvature(layout, self.matrix.__matmul__, self._gradients, constraints)

    def convex(self) -> Self:
        """With the negative eigenvalues of H reflected, and the vanishing ones raised."""
        units = np.outer(self.scale, self.scale)
        values, vectors = linalg.eigh(self.matrix / units)
        values = np.maximum(abs(values), 1e-8 * abs(values).max() or 1.0)
        other = copy.copy(self)
        other.matrix = (vectors * values) @ vectors.T * units
        return other

    def face(self, free: Array, binding: Array) -> tuple[Face, Solve | None]:
        """For all controls, not this rank's. There is no solver where H is not definite."""
        scale = self.scale[free, None]
        turn, triangle = np.linalg.qr(self._gradients[free] / scale)
        Q, WQ = np.zeros((2, len(free), turn.shape[1]))
        Q[free], WQ[free] = turn / scale, turn * scale
        face = Face(self.whole, WeightedQR(Q, WQ, triangle), free, binding)
        factor = _cholesky(face.operator(np.eye(len(free))[:, free])[free])
        if factor is None:
            return face, None

        def invert(block: Block) -> Block:
            solution = np.zeros(block.shape)
            solution[free] = linalg.cho_solve((factor, False), block[free], check_finite=False)
            return solution

        return face, face.solver(invert)

    def inverse(self, free: Array, binding: Array, seed: int) -> Solve:
        """Solves with K among the `free` controls, which leave the others at zero."""
        layout = self._layout
        _, whole = self.face(layout.gather(free), binding)
        if whole is None:
            raise AnalysisError(NOT_A_MINIMUM)

        def solve(b: Block, s: Array) -> tuple[Block, Array]:
            x, y = whole(layout.gather(b), s)
            return x[layout.local], y

        return solve

    def curvature(self, block: Block) -> Array:
        """blockᵀ (H + NᵀΓN) block."""
        whole = self._layout.gather(block)
        return self.whole.gram(whole, self.matrix @ whole)


def _scale(matrix: Array, observed: Array) -> Array:
    """√|H_ii|. A control that has none counts as no better regularised than any other."""
    own, seen = np.sqrt(abs(matrix.diagonal())), np.linalg.norm(observed, axis=1)
    both = (own > 0) & (seen > 0)
    least = np.min(own[both] / seen[both]) if both.any() else 1e-12
    scale = np.where(own > 0, own, least * seen)
    return np.where(scale > 0, scale, scale.max() or 1.0)


def _cholesky(matrix: Array) -> Array | None:
    try:
        factor = linalg.cholesky((matrix + matrix.T) / 2)
    except linalg.LinAlgError:
        return None
    return None if np.any(factor.diagonal() ** 2 < 1e-14 * matrix.diagonal()) else factor
