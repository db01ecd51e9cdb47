"""The reduced Hessian through products alone, for many controls."""

import copy
from dataclasses import replace
from typing import Self

import numpy as np

from hdsa._algebra import WeightedQR, conjugate_gradients, extend_basis
from hdsa._errors import AnalysisError
from hdsa._operators import Array, Block, Weight
from hdsa._optimality.hessian.face import NOT_A_MINIMUM, Curvature, Face, Solve
from hdsa._optimality.hessian.preconditioner import (
    corrected_inverse,
    definite_regularisation,
    weight_among,
)
from hdsa._optimality.hessian.reduced import Reduction

_MOST_ITERATIONS = 1000


class IterativeHessian:
    """Solves with H by conjugate gradients."""

    def __init__(self, reduction: Reduction) -> None:
        self.reduction = reduction
        self._system = reduction.system
        problem = self._system.problem
        self._layout, constraints = problem.layouts["control"], problem.rows.constraints
        self.parts = Curvature(self._layout, reduction.hessian, reduction.gradients, constraints)
        self._regularisation = definite_regularisation(problem, reduction.point)
        self.diagonal = self._regularisation.diagonal()

    def stiffened(self, diagonal: Array) -> Self:
        """With a diagonal added to H, for `roughly`."""
        other, apply = copy.copy(self), self.parts.apply
        other.parts = replace(
            self.parts, apply=lambda block: apply(block) + diagonal[:, None] * block
        )
        other._regularisation = self._regularisation.plus_diagonal(diagonal)
        return other

    def roughly(
        self, free: Array, binding: Array, b: Block, s: Array, tolerance: float
    ) -> tuple[Face, Block, Array, bool]:
        """One solve on a face, which stops at negative curvature and says whether it met any."""
        regularisation = weight_among(self._system, self._regularisation, free)
        face, is_concave = self._face(regularisation, free, binding), False

        def invert(right: Block) -> Block:
            nonlocal is_concave
            found = conjugate_gradients(
                face.operator,
                right,
                self._layout,
                regularisation.solve,
                tolerance,
                _MOST_ITERATIONS,
            )
            is_concave = found.negative_curvature
            if self._layout.max(bool(found.solution.any())):
                return found.solution
            return regularisation.solve(right)  # Negative curvature at once: steepest descent.

        x, y = face.solver(invert)(b, s)
        return face, x, y, is_concave

    def curvature(self, block: Block) -> Array:
        """blockᵀ (H + NᵀΓN) block. Collective over all ranks."""
        layout, sweeps = self._layout, self._system.sweeps
        product = sweeps.shared("Hessian products", self.reduction.hessian, layout, layout)
        return self.parts.gram(block, product(block))

    def inverse(self, free: Array, binding: Array, seed: int) -> Solve:
        """Solves with K among the `free` controls. Making it is collective over all ranks."""
        regularisation = weight_among(self._system, self._regularisation, free)
        face = self._face(regularisation, free, binding)
        precondition = regularisation.solve
        if self.reduction.needs_solves or not self._system.problem.is_observed_only:
            precondition = corrected_inverse(
                self._system, face.operator, regularisation, free, seed
            )
        tolerance, tally = self._system.options.hessian_tolerance, self._system.tally

        def invert(right: Block) -> Block:
            found = conjugate_gradients(
                face.operator, right, self._layout, precondition, tolerance, _MOST_ITERATIONS
            )
            if found.negative_curvature:
                raise AnalysisError(NOT_A_MINIMUM)
            if not found.converged:
                raise AnalysisError(
                    f"CG on the reduced Hessian did not converge in {_MOST_ITERATIONS} iterations. "
                    "Raise the regularisation or solver.hessian_tolerance, or set solver.hessian "
                    "to dense."
                )
            tally.hessian_iterations = max(tally.hessian_iterations, found.iterations)
            return found.solution

        return face.solver(invert)

    def _face(self, regularisation: Weight, free: Array, binding: Array) -> Face:
        gradients, empty = self.parts.gradients, np.empty((len(free), 0))
        used = np.append(binding, np.ones(gradients.shape[1] - len(binding), bool))
        span = WeightedQR(empty, empty, np.empty((0, 0)))
        if used.any():
            directions = regularisation.solve(free[:, None] * gradients[:, used])
            span = extend_basis(empty, empty, directions, regularisation.apply, self._layout)
        coordinates = np.zeros((len(span.R), len(used)))
        coordinates[:, used] = span.R
        return Face(self.parts, span._replace(R=coordinates), free, binding)
