"""Whose multigrid serves, ours on blocks or PETSc's, and with which options."""

import numpy as np
from petsc4py import PETSc

from hdsa._parallel import SolverOptions, SparseMatrix
from hdsa._solvers.amg import BlockMultigrid
from hdsa._solvers.ksp import KrylovSolver, PetscOptions
from hdsa._solvers.requests import requested_options, requested_preconditioner

_HYPRE: PetscOptions = {
    "pc_type": "hypre",
    "pc_hypre_type": "boomeramg",
    "pc_hypre_boomeramg_strong_threshold": 0.5,
    "pc_hypre_boomeramg_coarsen_type": "HMIS",
    "pc_hypre_boomeramg_interp_type": "ext+i",
    "pc_hypre_boomeramg_P_max": 4,
}
# The threshold keeps aggregates from crossing weak couplings: thin layers and shale. With
# fewer aggressive levels the coarse matrices of such rock fill in, and take longer to set up.
_GAMG: PetscOptions = {
    "pc_type": "gamg",
    "pc_gamg_threshold": 0.04,
    "pc_gamg_threshold_scale": 0.5,
    "pc_gamg_aggressive_coarsening": 2,
}


def multigrid(
    matrix: SparseMatrix, definite: bool, lumped: SparseMatrix | None, options: SolverOptions
) -> BlockMultigrid | KrylovSolver:
    """CG if `definite`, else GMRES, with multigrid built on `lumped` where given. Collective."""
    requested, has_hypre = requested_options(options), PETSc.Sys.hasExternalPackage("hypre")
    if "pc_type" in requested or (lumped is not None and not _resembles(lumped, matrix)):
        lumped = None
    if definite and not (has_hypre or requested):
        return BlockMultigrid(matrix, lumped, options)
    uses_hypre = has_hypre and requested_preconditioner(requested) != "gamg"
    defaults = {
        "ksp_type": "cg" if definite else "gmres",
        "ksp_rtol": options.tolerance,
        "ksp_atol": 0.0,
        "ksp_max_it": options.max_iterations,
        **(_HYPRE if uses_hypre else _GAMG),
    }
    assembled, preconditioner = matrix.to_petsc(definite), lumped and lumped.to_petsc(definite)
    return KrylovSolver(assembled, matrix.rows.layout, defaults, requested, preconditioner)


def _resembles(lumped: SparseMatrix, matrix: SparseMatrix) -> bool:
    """Quadrature at the vertices divides by zero at a straight corner or a pinched edge."""
    with np.errstate(invalid="ignore"):
        ratios = lumped.diagonal() / matrix.diagonal()
    return not matrix.rows.layout.max(not np.all((ratios > 0.03) & (ratios < 30)))
