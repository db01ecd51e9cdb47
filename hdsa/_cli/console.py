"""What the command line prints, from rank 0 only."""

import logging
import sys
import time

from hdsa._machine import launched_as
from hdsa._progress import log

_SECONDS_BETWEEN_LINES = 10
_CLEAR_LINE = "\r\033[K"


def is_first_rank() -> bool:
    mpi = sys.modules.get("mpi4py.MPI")
    if mpi is not None and mpi.Is_initialized() and mpi.COMM_WORLD.size > 1:
        return bool(mpi.COMM_WORLD.rank == 0)
    return launched_as()[1] == 0


def show(text: str) -> None:
    """A result, on standard output."""
    if is_first_rank():
        encoding = sys.stdout.encoding or "utf-8"
        print(text.encode(encoding, "backslashreplace").decode(encoding), flush=True)


class _Console(logging.Handler):
    """Writes to standard error. Progress redraws one line of a terminal, and is rare in a log."""

    def __init__(self) -> None:
        super().__init__()
        self._started = self._last_line = time.monotonic()

    def emit(self, record: logging.LogRecord) -> None:
        if not is_first_rank():
            return
        now, is_progress = time.monotonic(), hasattr(record, "finished")
        label = "warning: " if record.levelno >= logging.WARNING else ""
        line = f"[{now - self._started:6.1f} s] {label}{record.getMessage()}"
        if sys.stderr.isatty():
            kept = "" if getattr(record, "finished", False) else line
            print(_CLEAR_LINE + kept, end="" if is_progress else "\n", file=sys.stderr, flush=True)
        elif not is_progress or now - self._last_line >= _SECONDS_BETWEEN_LINES:
            print(line, file=sys.stderr, flush=True)
            self._last_line = now


def start_console() -> None:
    log.handlers[:] = [_Console()]
    log.setLevel(logging.INFO)
