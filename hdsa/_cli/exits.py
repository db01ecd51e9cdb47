"""Turning an error into one message and an exit status, and leaving no rank waiting."""

import sys
import time
import traceback
from collections.abc import Callable
from typing import Any

from hdsa._cli.console import is_first_rank
from hdsa._errors import AnalysisError, InputError

# How long a failing rank waits for the others to fail as well, before it ends them.
_PATIENCE_SECONDS = 10


def exit_status(command: Callable[[], int]) -> int:
    """0 for success, 2 for bad input, 1 for any other failure."""
    try:
        return command()
    except BrokenPipeError:
        sys.stdout = None  # Or Python complains once more as it exits.
        return 1
    except (Exception, KeyboardInterrupt) as error:
        status, message = 2 if isinstance(error, InputError) else 1, _message(error)
    world = _parallel_world()
    if world is not None and not _all_arrive(world):
        print(f"{message}\n(on rank {world.rank}; ending all ranks)", file=sys.stderr, flush=True)
        time.sleep(0.2)  # The launcher drops output that it has not yet forwarded.
        world.Abort(status)
    if is_first_rank():
        print(message, file=sys.stderr, flush=True)
    elif world is None:
        time.sleep(2)  # The first exit ends the whole job, perhaps before rank 0 has spoken.
    return status


def _message(error: BaseException) -> str:
    if isinstance(error, InputError | AnalysisError | OSError):
        return f"hdsa: error: {error}"
    if isinstance(error, KeyboardInterrupt):
        return "hdsa: interrupted. Run again with --resume to go on."
    if isinstance(error, MemoryError):
        return (
            "hdsa: error: out of memory. Lower solver.memory or solver.groups, or use more nodes."
        )
    return "".join(traceback.format_exception(error)).rstrip()


def _parallel_world() -> Any:
    mpi = sys.modules.get("mpi4py.MPI")
    is_parallel = mpi is not None and mpi.Is_initialized() and mpi.COMM_WORLD.size > 1
    return mpi.COMM_WORLD if mpi and is_parallel else None


def _all_arrive(world: Any) -> bool:
    """The work runs on a duplicate of `world`, so this barrier cannot meet one of its calls."""
    barrier = world.Ibarrier()
    deadline = time.monotonic() + _PATIENCE_SECONDS + min(world.rank, 5)
    while time.monotonic() < deadline:
        if barrier.Test():
            return True
        time.sleep(0.002)
    return False
