"""The reduced Hessian through products alone, for many controls."""

from dataclasses import replace

import numpy as np

from hdsa._algebra import conjugate_gradients
from hdsa._errors import AnalysisError
from hdsa._operators import Action, Array, Block, Operator, Weight
from hdsa._optimality.hessian.dense import NOT_A_MINIMUM
from hdsa._optimality.hessian.reduced import Reduction
from hdsa._optimality.system import without_adjoint
from hdsa._parallel import SparseMatrix, uses_direct_solver
from hdsa._progress import log
from hdsa._solvers import factorise, mass_weight
from hdsa.linalg import eigh

_MOST_ITERATIONS = 1000
_RANKS_TRIED = (32, 96, 256)


class IterativeHessian:
    """Conjugate gradients on H, preconditioned by the regularisation R.

    R⁻¹H is the identity plus a compact operator, so iteration counts do not grow with the mesh.
    """

    def __init__(self, reduction: Reduction) -> None:
        self.reduction = reduction
        self._system = reduction.system
        self._layout = self._system.problem.layouts["control"]

    def step(self, gradient: Array, lowest: Array, highest: Array) -> Array:
        """A projected, truncated Newton step. It may cross the limits."""
        # Controls that are pushed against a bound, and all but touch it, are put on it. Left to the
        # Newton step, they would shorten every line search (Bertsekas 1982).
        to_bound = np.where(gradient > 0, lowest, highest)
        scaled = gradient / self._definite_regularisation().diagonal()
        reach = np.max(abs(np.clip(-scaled, lowest, highest)), initial=0.0)
        size = np.max(abs(self.reduction.point.control), initial=0.0)
        free = abs(to_bound) > min(self._layout.max(reach), 1e-4 * self._layout.max(size))
        regularisation = self._regularisation(free)
        right = -(free * gradient)[:, None]
        found = conjugate_gradients(
            self._restricted(free),
            right,
            self._layout,
            regularisation.solve,
            1e-4,
            _MOST_ITERATIONS,
        )
        step = found.solution
        if not self._layout.max(bool(step.any())):
            step = regularisation.solve(right)  # Negative curvature at once: steepest descent.
        return np.where(free, step[:, 0], to_bound)

    def curvature(self, block: Block) -> Array:
        """blockᵀ H block. Collective over all ranks."""
        layout, sweeps = self._layout, self._system.sweeps
        product = sweeps.shared("Hessian products", self.reduction.hessian, layout, layout)
        return layout.inner(block, product(block))

    def inverse(self, free: Array, seed: int) -> Action:
        """The inverse of H among the `free` controls. Making it is collective over all ranks."""
        product = self._restricted(free)
        precondition = self._preconditioner(product, free, seed)
        tolerance, tally = self._system.options.hessian_tolerance, self._system.tally

        def solve(block: Block) -> Block:
            right = free[:, None] * block
            found = conjugate_gradients(
                product, right, self._layout, precondition, tolerance, _MOST_ITERATIONS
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

        return solve

    def _restricted(self, free: Array) -> Action:
        mask = free[:, None]
        return lambda block: mask * self.reduction.hessian(mask * block)

    def _regularisation(self, free: Array) -> Weight:
        problem = self._system.problem
        matrix = self._definite_regularisation().decoupled(free)
        weight = mass_weight(matrix)
        if uses_direct_solver(self._system.options, self._layout.size, problem.dimension):
            factor = factorise(matrix, definite=True, whole=self._system.plan.whole_factors)
            weight = replace(weight, solve=factor.solve)
        return weight

    def _definite_regularisation(self) -> SparseMatrix:
        """∂²J/∂z², with a trace of S in case it has a null space; S where it is of no use."""
        problem = self._system.problem
        mass = problem.control_mass
        matrix = problem.block("control", "control", without_adjoint(self.reduction.point))
        if matrix is None:
            return mass
        ratios = matrix.diagonal() / mass.diagonal()
        if self._layout.max(bool(np.any(ratios <= 0))):
            return mass
        shift = -1e-10 * self._layout.max(np.max(-ratios, initial=-np.inf))
        return replace(matrix, part=matrix.part + shift * mass.part)

    def _preconditioner(self, product: Action, free: Array, seed: int) -> Action:
        """R⁻¹, corrected along the eigenvectors in which H differs most from R."""
        layout, mask = self._layout, free[:, None]
        regularisation = self._regularisation(free)

        def excess(block: Block) -> Block:
            return product(block) - mask * regularisation.apply(mask * block)

        shared = self._system.sweeps.shared("Hessian eigenvectors", excess, layout, layout)
        for rank in _RANKS_TRIED:
            found = eigh(
                Operator(layout, layout, shared, shared),
                regularisation,
                rank=min(rank, layout.size),
                oversampling=0,
                iterations=0,
                seed=seed,
            )
            if abs(found.values).min() < 0.2 or rank >= layout.size:
                break
        if found.values.min() <= -1:
            raise AnalysisError(NOT_A_MINIMUM)
        log.info(f"Hessian: CG, preconditioned with {len(found.values)} eigenvectors")
        vectors, shrink = found.vectors, (found.values / (1 + found.values))[:, None]
        return lambda block: (
            mask * (regularisation.solve(block) - vectors @ (shrink * layout.inner(vectors, block)))
        )
