"""What a run says while it works, and how long its stages took."""

import logging
import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

log = logging.getLogger("hdsa")
_warnings: ContextVar[list[str]] = ContextVar("warnings")


def report_progress(label: str, done: int, total: int) -> None:
    """Log a step of a long task. The command line draws these, and drops most in a log file."""
    log.info("%s: %d of %d", label, done, total, extra={"finished": done == total})


def warn(text: str) -> None:
    """Tell the terminal, the summary and the report, once. Any rank may call it."""
    kept = _warnings.get(None)
    if kept is None or text not in kept:
        log.warning(text)
        if kept is not None:
            kept.append(text)


@contextmanager
def collected_warnings() -> Iterator[list[str]]:
    """A list that receives this rank's warnings while the body runs."""
    token = _warnings.set(kept := _warnings.get([]))
    try:
        yield kept
    finally:
        _warnings.reset(token)


@contextmanager
def timed(seconds: dict[str, float], stage: str) -> Iterator[None]:
    """Add the wall time of the body to `seconds[stage]`."""
    start = time.perf_counter()
    yield
    seconds[stage] = seconds.get(stage, 0.0) + time.perf_counter() - start
