"""What a run says while it works, and how long its stages took."""

import logging
import time
from collections.abc import Iterator
from contextlib import contextmanager

log = logging.getLogger("hdsa")


def report_progress(label: str, done: int, total: int) -> None:
    """Log a step of a long task. The command line draws these, and drops most in a log file."""
    log.info("%s: %d of %d", label, done, total, extra={"finished": done == total})


def announce_warning(warnings: list[str], text: str) -> None:
    """Keep a warning for the results, and log it."""
    warnings.append(text)
    log.warning(text)


@contextmanager
def timed(seconds: dict[str, float], stage: str) -> Iterator[None]:
    """Add the wall time of the body to `seconds[stage]`."""
    start = time.perf_counter()
    yield
    seconds[stage] = seconds.get(stage, 0.0) + time.perf_counter() - start
