"""What earlier runs and stages of one process leave behind."""

import gc
import time
from collections.abc import Iterator
from contextlib import contextmanager

# A search for cycles takes as long as a tiny run, so tiny runs share one.
_RUNS, _SECONDS = 16, 10
_starts: list[float] = []


def collect_old_meshes() -> None:
    """To call as a run starts.

    A mesh that a cycle of references holds keeps its memory and some of MPI's 2,048 communicators
    until Python looks for cycles. The more objects a program keeps, the more rarely it does.
    """
    now = time.monotonic()
    if _starts and (len(_starts) >= _RUNS or now - _starts[0] > _SECONDS):
        gc.collect()
        _starts.clear()
    _starts.append(now)


@contextmanager
def after_collection() -> Iterator[None]:
    """Free the cycles so far, and spare the body's searches for cycles all that has survived."""
    gc.collect()
    gc.freeze()
    try:
        yield
    finally:
        gc.unfreeze()
