"""From a problem in UFL to its Lagrangian and mass matrices. The only layer on DOLFINx."""

# The DOLFINx wheel finds the MPI library only after mpi4py has loaded it.
from mpi4py import MPI  # noqa: F401
