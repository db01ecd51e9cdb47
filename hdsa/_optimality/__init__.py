"""The optimality system: the optimum, solves with K, and D = ΠK⁻¹B. Knows no meshes."""

# The DOLFINx wheel finds the MPI library only after mpi4py has loaded it.
from mpi4py import MPI  # noqa: F401
