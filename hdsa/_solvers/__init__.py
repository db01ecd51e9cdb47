"""Linear solvers for one sparse matrix and many right-hand sides."""

# The DOLFINx wheel finds the MPI library only after mpi4py has loaded it.
from mpi4py import MPI  # noqa: F401

from hdsa._solvers.direct import SINGULAR, factorise
from hdsa._solvers.mass import mass_weight
from hdsa._solvers.multigrid import multigrid
from hdsa._solvers.requests import asks_for_factor, requested_options
from hdsa._solvers.solver import Solver

__all__ = [
    "SINGULAR",
    "Solver",
    "asks_for_factor",
    "factorise",
    "mass_weight",
    "multigrid",
    "requested_options",
]
