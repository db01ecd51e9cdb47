"""The reduced Hessian through products alone, for many controls."""

import copy
from dataclasses import replace
from typing import Self

import numpy as np

from hdsa._algebra import WeightedQR, conjugate_gradients, extend_basis
from hdsa._errors import AnalysisError
from hdsa._operators import Action, Array, Block, Operator, Weight
from hdsa._optimality.hessian.face import NOT_A_MINIMUM, Curvature, Face, Solve, masked
from hdsa._optimality.hessian.reduced import Reduction
from hdsa._optimality.system import without_multipliers
from hdsa._parallel import SparseMatrix, uses_direct_solver
from hdsa._progress import log
from hdsa._solvers import factorise, mass_weight
from hdsa.linalg import eigh

_MOST_ITERATIONS = 1000
_RANKS_TRIED = (32, 96, 256)
# From here on, D is applied so often that sharper eigenvectors repay the products they take.
_MANY_PARAMETERS = 150


class IterativeHessian:
    """Conjugate gradients on H, preconditioned by the regularisation R.

    R⁻¹H is the identity plus a compact operator, so iteration counts do not grow with the mesh.
    """

    def __init__(self, reduction: Reduction) -> None:
        self.reduction = reduction
        self._system = reduction.system
        problem = self._system.problem
        self._layout, constraints = problem.layouts["control"], problem.rows.constraints
        self.parts = Curvature(self._layout, reduction.hessian, reduction.gradients, constraints)
        self._regularisation = self._definite_regularisation()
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
        regularisation = self._among(free)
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
        regularisation = self._among(free)
        face = self._face(regularisation, free, binding)
        precondition = self._preconditioner(face.operator, regularisation, free, seed)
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

    def _among(self, free: Array) -> Weight:
        problem = self._system.problem
        matrix = self._regularisation.decoupled(free)
        weight = mass_weight(matrix)
        if uses_direct_solver(self._system.options, self._layout.size, problem.dimension):
            factor = factorise(matrix, definite=True, whole=self._system.plan.whole_factors)
            weight = replace(weight, solve=factor.solve)
        return weight

    def _definite_regularisation(self) -> SparseMatrix:
        """∂²J/∂z², with a trace of S in case it has a null space; S where it is of no use."""
        problem = self._system.problem
        mass = problem.control_mass
        matrix = problem.block("control", "control", without_multipliers(self.reduction.point))
        if matrix is None:
            return mass
        ratios = matrix.diagonal() / mass.diagonal()
        if self._layout.max(bool(np.any(ratios <= 0))):
            return mass
        shift = -1e-10 * self._layout.max(np.max(-ratios, initial=-np.inf))
        return replace(matrix, part=matrix.part + shift * mass.part)

    def _preconditioner(
        self, product: Action, regularisation: Weight, free: Array, seed: int
    ) -> Action:
        """R⁻¹, corrected along the eigenvectors in which H differs most from R."""
        layout, problem = self._layout, self._system.problem
        if problem.is_observed_only and not self.reduction.needs_solves:
            return regularisation.solve

        def excess(block: Block) -> Block:
            return product(block) - masked(free, regularisation.apply(masked(free, block)))

        shared = self._system.sweeps.shared("Hessian eigenvectors", excess, layout, layout)
        for rank in _RANKS_TRIED:
            found = eigh(
                Operator(layout, layout, shared, shared),
                regularisation,
                rank=min(rank, layout.size),
                oversampling=0,
                iterations=int(problem.layouts["parameter"].size >= _MANY_PARAMETERS),
                seed=seed,
            )
            if abs(found.values).min() < 0.2 or rank >= layout.size:
                break
        if found.values.min() <= -1:
            raise AnalysisError(NOT_A_MINIMUM)
        log.info(f"Hessian: CG, preconditioned with {len(found.values)} eigenvectors")
        vectors, shrink = found.vectors, (found.values / (1 + found.values))[:, None]

        def precondition(block: Block) -> Block:
            surplus = vectors @ (shrink * layout.inner(vectors, block))
            return masked(free, np.subtract(regularisation.solve(block), surplus, out=surplus))

        return precondition
