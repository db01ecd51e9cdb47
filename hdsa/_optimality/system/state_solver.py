"""Solves with A = ∂c/∂u and its transpose: the PDE solves that a study's cost is counted in."""

import numpy as np

from hdsa._errors import AnalysisError
from hdsa._operators import Array
from hdsa._optimality.system.lagrangian import Lagrangian, Point
from hdsa._parallel import Plan, SolverOptions, SparseMatrix, Tally, uses_direct_solver
from hdsa._progress import log, task
from hdsa._solvers import (
    SINGULAR,
    Solver,
    asks_for_factor,
    factorise,
    multigrid,
    requested_options,
)


class StateSolver:
    """A factorisation or a multigrid hierarchy of A at one point. Collective over a group."""

    def __init__(
        self,
        matrix: SparseMatrix,
        problem: Lagrangian,
        point: Point,
        options: SolverOptions,
        plan: Plan,
        tally: Tally,
    ) -> None:
        self.matrix, self._tally = matrix, tally
        layout = matrix.rows.layout
        if layout.max(not np.isfinite(matrix.part.data).all()):
            raise AnalysisError("The state equation has coefficients that are not finite.")
        self._symmetric = matrix.is_symmetric()
        definite = self._symmetric and not layout.max(bool(np.any(matrix.diagonal() <= 0)))
        suits_multigrid = definite and problem.is_scalar
        self._requested = requested_options(options)
        if (direct := asks_for_factor(self._requested)) is None:
            direct = uses_direct_solver(options, layout.size, problem.dimension, suits_multigrid)
        self._direct = direct
        self._solver: Solver
        if self._direct:
            with task("factorising"):
                self._solver = factorise(matrix, definite, plan.whole_factors, self._requested)
        else:
            lumped = problem.lumped_state_operator(point) if suits_multigrid else None
            with task("building the multigrid levels"):
                self._solver = multigrid(matrix, definite, lumped, options)
        tally.factorisations += 1
        self._announce(options, suits_multigrid)

    def _announce(self, options: SolverOptions, suits_multigrid: bool) -> None:
        name = self._solver.name
        if asks_for_factor(self._requested) is not None:
            reason = "as solver.petsc asks"
        elif options.method != "auto":
            reason = "as solver.method asks"
        elif not suits_multigrid:
            reason = "as the operator is not scalar, symmetric and definite"
        else:
            reason = f"as a factor {'pays' if self._direct else 'does not pay'} at this size"
        if not self._tally.solver:
            log.info(f"solver: {name} for {self.matrix.rows.layout.size:,} unknowns, {reason}")
        self._tally.solver = name

    def solve(self, right: Array, transpose: bool = False) -> Array:
        """A⁻¹ or A⁻ᵀ times a block or a vector."""
        block = right[:, None] if right.ndim == 1 else right
        is_used = self.matrix.rows.layout.sum(block.any(axis=0)) > 0
        if not is_used.all():
            solution = np.zeros(block.shape)
            if is_used.any():
                solution[:, is_used] = self.solve(block[:, is_used], transpose)
            return solution.reshape(right.shape)
        transpose = transpose and not self._symmetric
        solution = self._solver.solve(block, transpose)
        self._tally.pde_solves += block.shape[1]
        self._tally.solver_iterations = max(self._tally.solver_iterations, self._solver.iterations)
        if self._solver.is_direct or self._requested:
            self._require_small_residual(block[:, :1], solution[:, :1], transpose)
        return solution.reshape(right.shape)

    def _require_small_residual(self, right: Array, solution: Array, transpose: bool) -> None:
        """Rounding hides a zero pivot, and PETSc's options can switch its own test off."""
        residual = (self.matrix.T if transpose else self.matrix) @ solution - right
        if self._is_small(residual, right):
            return
        # Equations in different units can leave a large residual, but then a small correction.
        if self._is_small(self._solver.solve(residual, transpose), solution):
            return
        if self._solver.is_direct:
            raise AnalysisError(SINGULAR)
        raise AnalysisError(
            f"The solver that solver.petsc asks for, {self._solver.name}, stops with a residual "
            "of more than 1e-3 of the right-hand side. Give it a Krylov method such as "
            "{ksp_type: cg} and a smaller tolerance, or remove the options."
        )

    def _is_small(self, part: Array, whole: Array) -> bool:
        dots = self.matrix.rows.layout.dots
        return bool(np.all(dots(part, part) <= 1e-6 * dots(whole, whole)))
