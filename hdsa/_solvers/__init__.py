"""Linear solvers for one sparse matrix and many right-hand sides, on PETSc."""

# The DOLFINx wheel finds the MPI library only after mpi4py has loaded it.
from mpi4py import MPI  # noqa: F401

from hdsa._solvers.block_cg import BlockMultigrid
from hdsa._solvers.direct import SINGULAR, factorise
from hdsa._solvers.ksp import KrylovSolver
from hdsa._solvers.mass import mass_weight
from hdsa._solvers.multigrid import multigrid
from hdsa._solvers.requests import asks_for_factor, requested_options
from hdsa._solvers.whole_factor import WholeFactor

__all__ = [
    "SINGULAR",
    "BlockMultigrid",
    "KrylovSolver",
    "WholeFactor",
    "asks_for_factor",
    "factorise",
    "mass_weight",
    "multigrid",
    "requested_options",
]
