"""Ways for ranks to succeed or fail together. A communicator of None means one process."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any


@contextmanager
def together(comm: Any) -> Iterator[None]:
    """If the body raises on any rank, raise the lowest such rank's error on all of them.

    The body must not communicate over `comm`.
    """
    failure: Exception | None = None
    try:
        yield
    except Exception as error:
        failure = error
    if comm is not None and comm.size > 1:
        failures = comm.allgather(_portable(failure))
        first = next((rank for rank, error in enumerate(failures) if error is not None), comm.rank)
        if first != comm.rank:
            raise failures[first]
    if failure is not None:
        raise failure


def on_root[T](comm: Any, work: Callable[[], T]) -> T:
    """Do `work` on rank 0 alone, and give every rank its result or its error."""
    if comm is None:
        return work()
    with together(comm):
        result = work() if comm.rank == 0 else None
    return comm.bcast(result)


def _portable(error: Exception | None) -> Exception | None:
    """Other libraries' errors need not survive pickling."""
    if error is None or type(error).__module__.partition(".")[0] in ("hdsa", "builtins"):
        return error
    return RuntimeError(f"{type(error).__name__}: {error}")
