"""Sparse factorisations."""

from petsc4py import PETSc

from hdsa._errors import AnalysisError
from hdsa._parallel import SparseMatrix
from hdsa._solvers.ksp import KrylovSolver, PetscOptions
from hdsa._solvers.whole_factor import WholeFactor

SINGULAR = (
    "The linearised state equation is singular, or too ill-conditioned to solve. Check that the "
    "boundary conditions fix the state in every part of the domain, and the range of the "
    "coefficients."
)


def factorise(
    matrix: SparseMatrix, definite: bool, whole: bool, requested: PetscOptions | None = None
) -> KrylovSolver | WholeFactor:
    """Cholesky if `definite` holds true of the matrix, and LU otherwise. Collective.

    The factor is `whole` on each rank, or distributed like the matrix.
    """
    if whole and not matrix.rows.layout.is_serial:
        return WholeFactor(matrix, lambda copy: _factorise(copy, definite, requested))
    return _factorise(matrix, definite, requested)


def _factorise(
    matrix: SparseMatrix, definite: bool, requested: PetscOptions | None
) -> KrylovSolver:
    package = _package(matrix.rows.layout.is_serial)
    defaults: PetscOptions = {
        "ksp_type": "preonly",
        "pc_type": "cholesky" if definite else "lu",
        "pc_factor_mat_solver_type": package,
        **(_mumps_options(definite, bool(requested)) if package == "mumps" else {}),
    }
    solver = KrylovSolver(matrix.to_petsc(definite), matrix.rows.layout, defaults, requested)
    if definite and (solver.set_up_failed or _has_negative_pivots(solver)):
        return _factorise(matrix, False, requested)
    if solver.set_up_failed:
        raise AnalysisError(f"{SINGULAR} If memory ran out, set solver.method to iterative.")
    return solver


def _package(serial: bool) -> str:
    if PETSc.Sys.hasExternalPackage("mumps"):
        return "mumps"
    return "petsc" if serial else "superlu_dist"


def _mumps_options(definite: bool, user_tunes: bool) -> PetscOptions:
    # The columns that it solves for at a time: a whole chunk.
    options = {"mat_mumps_icntl_27": 64}
    if not definite:
        # Pivoting fills a saddle-point matrix in beyond MUMPS's own estimate.
        return options | {"mat_mumps_icntl_14": 100}
    if user_tunes or not PETSc.Sys.hasExternalPackage("metis"):
        return options
    # Block low-rank mode with nothing dropped is exact, and updates large fronts tile by tile with
    # GEMM. The plain mode calls GEMMT, which OpenBLAS does one column at a time.
    return options | {"mat_mumps_icntl_35": 2, "mat_mumps_cntl_7": 0}


def _has_negative_pivots(solver: KrylovSolver) -> bool:
    pc = solver.ksp.getPC()
    if pc.getType() != "cholesky" or pc.getFactorSolverType() != "mumps":
        return False
    return pc.getFactorMatrix().getMumpsInfog(12) > 0
