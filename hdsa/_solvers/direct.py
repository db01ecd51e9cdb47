"""Sparse factorisations."""

from dataclasses import replace
from functools import cache

import numpy as np
from petsc4py import PETSc
from scipy import sparse

from hdsa._errors import AnalysisError
from hdsa._operators import Block
from hdsa._parallel import SparseMatrix
from hdsa._solvers.ksp import KrylovSolver, PetscOptions, reordered
from hdsa._solvers.solver import Solver
from hdsa._solvers.thin_factor import thin_factor
from hdsa._solvers.whole_factor import WholeFactor

SINGULAR = (
    "The linearised state equation is singular, or too ill-conditioned to solve. Check that the "
    "boundary conditions fix the state in every part of the domain, and the range of the "
    "coefficients."
)
_NO_PIVOTING = (
    "PETSc's own factorisation met a zero pivot: the state equation is singular, or needs pivoting."
)
_GET_A_PACKAGE = "Use a PETSc with MUMPS or SuperLU_DIST."
_PACKAGE = "pc_factor_mat_solver_type"
# The largest share of nonzero entries in a block that counts as sparse.
_SPARSE = 0.01


def factorise(
    matrix: SparseMatrix, definite: bool, whole: bool, requested: PetscOptions | None = None
) -> Solver:
    """Cholesky if `definite` holds true of the matrix, and LU otherwise. Collective.

    The factor is `whole` on each rank, or distributed like the matrix.
    """
    requested = requested or {}
    if whole and not matrix.rows.layout.is_serial:
        return WholeFactor(matrix, lambda copy: _factorise(copy, definite, requested))
    return _factorise(matrix, definite, requested)


def _factorise(matrix: SparseMatrix, definite: bool, requested: PetscOptions) -> Solver:
    may_be_thin = matrix.rows.layout.is_serial and not requested
    thin = thin_factor(matrix, definite) if may_be_thin else None
    return thin or _through_petsc(matrix, definite, requested)


def _through_petsc(matrix: SparseMatrix, definite: bool, requested: PetscOptions) -> KrylovSolver:
    package = str(requested.get(_PACKAGE) or _package(matrix, definite))
    defaults: PetscOptions = {
        "ksp_type": "preonly",
        "pc_type": "cholesky" if definite and package != "superlu_dist" else "lu",
        _PACKAGE: package,
        **(_mumps_options(definite, bool(requested)) if package == "mumps" else {}),
    }
    solver: KrylovSolver
    if package == "superlu_dist":
        solver = _SuperLUDist(matrix, definite, defaults, requested)
    elif not definite and matrix.rows.layout.max(not matrix.diagonal().all()):
        solver = _SaddlePoint(matrix, defaults, requested)
    else:
        prunes = package == "mumps" and matrix.rows.layout.is_serial and not requested
        kind = _Pruning if prunes else KrylovSolver
        solver = kind(matrix.to_petsc(definite), matrix.rows.layout, defaults, requested)
    if definite and (solver.set_up_failed or _has_negative_pivots(solver)):
        return _through_petsc(matrix, False, requested)
    if solver.set_up_failed and package == "petsc":
        raise AnalysisError(f"{_NO_PIVOTING} {_GET_A_PACKAGE}")
    if solver.set_up_failed:
        raise AnalysisError(f"{SINGULAR} If memory ran out, set solver.method to iterative.")
    return solver


class _Pruning(KrylovSolver):
    """MUMPS on one rank. Given wells or points as a sparse block, it skips all that they do not
    reach in the first of its two substitutions."""

    def solve(self, block: Block, transpose: bool = False) -> Block:
        is_loaded = block != 0
        if transpose or not 0 < np.count_nonzero(is_loaded) <= _SPARSE * block.size:
            return super().solve(block, transpose)
        rows = np.flatnonzero(is_loaded.any(axis=1))
        loads = sparse.csr_array(block[rows].T)
        csr = loads.indptr.astype(PETSc.IntType), rows[loads.indices].astype(PETSc.IntType)
        across = PETSc.Mat().createAIJ(
            block.shape[::-1], csr=(*csr, loads.data), comm=self.ksp.comm
        )
        solution = np.zeros(block.shape, order="F")
        right, left = PETSc.Mat().createTranspose(across), self._wrap(solution)
        self.ksp.getPC().getFactorMatrix().matSolve(right, left)
        for each in (right, left, across):
            each.destroy()
        return reordered(solution, "C")


class _SaddlePoint(KrylovSolver):
    """Scaled so that each pivot is about 1, also that of a pressure after its velocities are gone.

    Otherwise a small viscosity makes every pivot look too small, and the factor fills in.
    """

    def __init__(
        self, matrix: SparseMatrix, defaults: PetscOptions, requested: PetscOptions
    ) -> None:
        pivots = abs(matrix.diagonal())
        inverses = np.divide(1, pivots, out=np.zeros_like(pivots), where=pivots > 0)
        squares = replace(matrix, part=abs(matrix.part.multiply(matrix.part.T)))
        pivots = np.where(pivots > 0, pivots, squares @ inverses)
        self._scale = np.where(pivots > 0, pivots, 1.0)[:, None] ** -0.5
        scale = sparse.diags_array(matrix.rows.fetch(self._scale[:, 0]), format="csr")
        scaled = replace(matrix, part=scale @ matrix.part @ scale)
        super().__init__(scaled.to_petsc(False), matrix.rows.layout, defaults, requested)

    def solve(self, block: Block, transpose: bool = False) -> Block:
        return self._scale * super().solve(self._scale * block, transpose)


class _SuperLUDist(KrylovSolver):
    """PETSc cannot solve with this factor's transpose, which therefore gets a factor of its own.

    Columns go one by one: on several ranks, a block of a new width comes back wrong, with no error.
    """

    def __init__(
        self, matrix: SparseMatrix, definite: bool, defaults: PetscOptions, requested: PetscOptions
    ) -> None:
        super().__init__(matrix.to_petsc(definite), matrix.rows.layout, defaults, requested)
        self._transposed = cache(lambda: _SuperLUDist(matrix.T, definite, defaults, requested))

    def solve(self, block: Block, transpose: bool = False) -> Block:
        return self._transposed().solve(block) if transpose else self._solve_each(block, False)


def _package(matrix: SparseMatrix, definite: bool) -> str:
    """The best that this PETSc has. Its own factors do not pivot, and are not distributed."""
    is_serial = matrix.rows.layout.is_serial
    if _has("mumps"):
        return "mumps"
    if is_serial and definite:
        return "petsc"
    if _has("superlu_dist"):
        return "superlu_dist"
    if not is_serial:
        raise AnalysisError(
            f"This PETSc cannot distribute a factor over ranks. {_GET_A_PACKAGE} Or set "
            "solver.groups to the number of ranks, or solver.method to iterative."
        )
    if not matrix.diagonal().all():
        raise AnalysisError(f"{_NO_PIVOTING} {_GET_A_PACKAGE}")
    return "petsc"


def _has(package: str) -> bool:
    return bool(PETSc.Sys.hasExternalPackage(package))


def _mumps_options(definite: bool, user_tunes: bool) -> PetscOptions:
    # The columns that it solves for at a time: a whole chunk.
    options = {"mat_mumps_icntl_27": 64}
    if not definite:
        # Pivoting fills a saddle-point matrix in beyond MUMPS's own estimate.
        return options | {"mat_mumps_icntl_14": 100}
    if user_tunes or not _has("metis"):
        return options
    # Block low-rank mode with nothing dropped is exact, and updates large fronts tile by tile with
    # GEMM. The plain mode calls GEMMT, which OpenBLAS does one column at a time.
    return options | {"mat_mumps_icntl_35": 2, "mat_mumps_cntl_7": 0}


def _has_negative_pivots(solver: KrylovSolver) -> bool:
    pc = solver.ksp.getPC()
    if pc.getType() != "cholesky" or pc.getFactorSolverType() != "mumps":
        return False
    return pc.getFactorMatrix().getMumpsInfog(12) > 0
