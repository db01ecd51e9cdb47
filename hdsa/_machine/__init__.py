"""The machine that a study runs on: its MPI launcher, cores and memory."""

from hdsa._machine.environment import (
    launched_as,
    library_versions,
    memory_per_rank,
    shared_cores,
    start_mpi,
)

__all__ = ["launched_as", "library_versions", "memory_per_rank", "shared_cores", "start_mpi"]
