"""Krylov iterations preconditioned by algebraic multigrid."""

from petsc4py import PETSc

from hdsa._optimality.ksp import KrylovSolver, PetscOptions
from hdsa._optimality.options import SolverOptions
from hdsa._optimality.sparse import SparseMatrix

_HYPRE: PetscOptions = {
    "pc_type": "hypre",
    "pc_hypre_type": "boomeramg",
    "pc_hypre_boomeramg_strong_threshold": 0.5,
    "pc_hypre_boomeramg_coarsen_type": "HMIS",
    "pc_hypre_boomeramg_interp_type": "ext+i",
    "pc_hypre_boomeramg_P_max": 4,
}

# The threshold keeps aggregates from crossing weak couplings: thin layers and shale.
_GAMG: PetscOptions = {
    "pc_type": "gamg",
    "pc_gamg_threshold": 0.02,
    "pc_gamg_threshold_scale": 0.5,
    "pc_gamg_aggressive_coarsening": 1,
    "mg_levels_ksp_type": "richardson",
    "mg_levels_ksp_max_it": 1,
    "mg_levels_pc_type": "sor",
}


def multigrid(
    matrix: SparseMatrix, definite: bool, lumped: SparseMatrix | None, options: SolverOptions
) -> KrylovSolver:
    """CG if `definite`, else GMRES, with multigrid built on `lumped` where given. Collective."""
    assembled = matrix.to_petsc()
    preconditioner = assembled if lumped is None else lumped.to_petsc()
    for each in (assembled, preconditioner):
        each.setOption(PETSc.Mat.Option.SPD, definite)
    defaults = {
        "ksp_type": "cg" if definite else "gmres",
        "ksp_rtol": options.tolerance,
        "ksp_atol": 0.0,
        "ksp_max_it": options.max_iterations,
        **(_HYPRE if PETSc.Sys.hasExternalPackage("hypre") else _GAMG),
    }
    return KrylovSolver(assembled, matrix.rows.layout, defaults, options.petsc, preconditioner)
