"""Spreading work over ranks: rows within a group, columns among groups, and checkpoints."""

from hdsa._parallel.checkpoint import Checkpoint
from hdsa._parallel.halo import Halo, renumber
from hdsa._parallel.options import SolverOptions, Tally
from hdsa._parallel.planning import (
    MULTIGRID_COLUMNS,
    Plan,
    count_groups,
    plan_group,
    uses_dense_hessian,
    uses_direct_solver,
)
from hdsa._parallel.ranks import Ranks
from hdsa._parallel.sparse import SparseMatrix, petsc_matrix
from hdsa._parallel.sweeps import Sweeps

__all__ = [
    "MULTIGRID_COLUMNS",
    "Checkpoint",
    "Halo",
    "Plan",
    "Ranks",
    "SolverOptions",
    "SparseMatrix",
    "Sweeps",
    "Tally",
    "count_groups",
    "petsc_matrix",
    "plan_group",
    "renumber",
    "uses_dense_hessian",
    "uses_direct_solver",
]
