"""The machine and the process that a study runs in: MPI, cores, memory and Python's warnings."""

from hdsa._machine.environment import (
    launched_as,
    library_versions,
    memory_per_rank,
    shared_cores,
    start_mpi,
)
from hdsa._machine.leftovers import after_collection, collect_old_meshes
from hdsa._machine.python_warnings import python_warnings_as_ours

__all__ = [
    "after_collection",
    "collect_old_meshes",
    "launched_as",
    "library_versions",
    "memory_per_rank",
    "python_warnings_as_ours",
    "shared_cores",
    "start_mpi",
]
