"""The machine: DOLFINx, the MPI launcher, cores and memory."""

import importlib.util
import os
import sys
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

from hdsa._errors import InputError

_THREAD_VARIABLES = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")
# How Open MPI's, MPICH's and Slurm's launchers tell a process their number, and its own.
_LAUNCHERS = (
    ("OMPI_COMM_WORLD_SIZE", "OMPI_COMM_WORLD_RANK"),
    ("PMI_SIZE", "PMI_RANK"),
    ("SLURM_STEP_NUM_TASKS", "SLURM_PROCID"),
)


def launched_as() -> tuple[int, int]:
    """The number of processes and this one's rank, according to the launcher."""
    # An interactive Slurm shell counts the tasks of its whole allocation.
    for size, rank in _LAUNCHERS[: -1 if "SLURM_PTY_PORT" in os.environ else None]:
        if os.environ.get(size, "").isdigit() and os.environ.get(rank, "").isdigit():
            return int(os.environ[size]), int(os.environ[rank])
    return 1, 0


def start_mpi() -> Any:
    """A communicator of all ranks, once it is sure that the libraries and the launcher fit.

    Collective.
    """
    missing = [
        name for name in ("mpi4py", "petsc4py", "dolfinx") if not importlib.util.find_spec(name)
    ]
    if missing:
        raise InputError(
            f"this command needs DOLFINx 0.11, and {missing[-1]} is not installed. On Linux x86-64 "
            'run: pip install "dolfinx-solver-real==0.11.*" (or, in the hdsa checkout: pip install '
            '".[fenicsx]"). Elsewhere, use environment.yml with conda.'
        )
    if "petsc4py.PETSc" not in sys.modules:
        # Otherwise PETSc takes a scheduler's signal, or a closed pipe, for a crash of its own.
        os.environ["PETSC_OPTIONS"] = f"{os.environ.get('PETSC_OPTIONS', '')} -no_signal_handler"
    import mpi4py

    # Import MPI without starting it: under the wrong launcher, starting it can abort the process.
    if "mpi4py.MPI" not in sys.modules:
        mpi4py.rc(initialize=False, finalize=True)
    from mpi4py import MPI

    library = MPI.get_vendor()[0]
    if not MPI.Is_initialized():
        if "OMPI_COMM_WORLD_SIZE" in os.environ and library != "Open MPI":
            raise _wrong_launcher("Open MPI's mpirun started this", library)
        MPI.Init_thread()
    if MPI.COMM_WORLD.size == 1 < (size := launched_as()[0]):
        raise _wrong_launcher(
            f"{size} processes were started, and each finds itself alone", library
        )
    _require_real_doubles()
    return _own_world()


@cache
def _own_world() -> Any:
    """Keeps our messages apart from the caller's. One serves all runs, so none can leak."""
    from mpi4py import MPI

    return MPI.COMM_WORLD.Dup()


def _require_real_doubles() -> None:
    import numpy as np
    from petsc4py import PETSc

    if (scalar := np.dtype(PETSc.ScalarType)) != np.float64:
        raise InputError(
            f"this PETSc computes with {scalar}, and hdsa needs real numbers in double precision. "
            "Use the wheel dolfinx-solver-real, conda's petsc=*=real*, or Spack's "
            "petsc~complex+double; in a DOLFINx container, run: source dolfinx-real-mode"
        )


def _wrong_launcher(symptom: str, library: str) -> InputError:
    return InputError(
        f"{symptom}: the launcher does not belong to the MPI that hdsa uses, {library}. Start it "
        f"with that MPI's own, usually {sys.prefix}/bin/mpirun; under Slurm, "
        "try srun --mpi=pmi2."
    )


def memory_per_rank(world: Any) -> float:
    """Bytes, for the rank with least. Ranks divide each limit that they share. Collective."""
    from hdsa._readers.text import memory_limits

    limits = memory_limits()
    sharers = Counter(owner for others in _on_this_node(world, limits) for owner in others)
    return min(world.allgather(min(limit / sharers[owner] for owner, limit in limits.items())))


@contextmanager
def shared_cores(world: Any) -> Iterator[None]:
    """Keep the BLAS threads of all ranks within their node's cores, unless the user chose."""
    from threadpoolctl import threadpool_limits

    mine = (
        os.sched_getaffinity(0) if hasattr(os, "sched_getaffinity") else range(os.cpu_count() or 1)
    )
    everyone = _on_this_node(world, set(mine))
    share = max(1, min(len(mine), len(set().union(*everyone)) // len(everyone)))
    with threadpool_limits(None if any(map(os.environ.get, _THREAD_VARIABLES)) else share):
        yield


def _on_this_node(world: Any, value: Any) -> list[Any]:
    from mpi4py import MPI

    node = world.Split_type(MPI.COMM_TYPE_SHARED)
    values = node.allgather(value)
    node.Free()
    return values


def library_versions() -> dict[str, str]:
    from mpi4py import MPI
    from petsc4py import PETSc

    names = ("hdsa", "dolfinx", "ufl", "basix", "mpi4py", "numpy", "scipy")
    vendor, release = MPI.get_vendor()
    return {
        **{name: importlib.import_module(name).__version__ for name in names},
        "petsc": ".".join(map(str, PETSc.Sys.getVersion())),
        "mpi": f"{vendor} {'.'.join(map(str, release))}",
        "python": sys.version.split()[0],
    }
