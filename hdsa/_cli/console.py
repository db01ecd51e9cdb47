"""What the command line prints, from rank 0 only."""

import logging
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager

from hdsa._cli.heartbeat import CLEAR_LINE, Heartbeat, stamped
from hdsa._machine import launched_as
from hdsa._progress import Status, log, watched_by


def is_first_rank() -> bool:
    mpi = sys.modules.get("mpi4py.MPI")
    if mpi is not None and mpi.Is_initialized() and mpi.COMM_WORLD.size > 1:
        return bool(mpi.COMM_WORLD.rank == 0)
    return launched_as()[1] == 0


def show(text: str) -> None:
    """A result, on standard output."""
    _console.fall_silent()
    if is_first_rank():
        encoding = sys.stdout.encoding or "utf-8"
        print(text.encode(encoding, "backslashreplace").decode(encoding), flush=True)


class _Console(logging.Handler):
    """Writes the log to standard error, and keeps the heartbeat informed."""

    def __init__(self) -> None:
        super().__init__()
        self.started = self._last_line = time.monotonic()
        self._statuses = list[Status]()
        self._heartbeat: Heartbeat | None = None

    def emit(self, record: logging.LogRecord) -> None:
        if not is_first_rank():
            return
        self._last_line = time.monotonic()
        if self._heartbeat:
            self._heartbeat.send(self._statuses, self._last_line)
        label = "warning: " if record.levelno >= logging.WARNING else ""
        line = stamped(label + record.getMessage(), self.started)
        sys.stderr.write(f"{CLEAR_LINE * sys.stderr.isatty()}{line}\n")
        sys.stderr.flush()

    def watch(self, statuses: list[Status]) -> None:
        self._statuses = statuses
        if not is_first_rank():  # Under some launchers, a rank learns that only as MPI starts.
            self.fall_silent()
            return
        self._heartbeat = self._heartbeat or Heartbeat(self.started)
        self._heartbeat.send(statuses, self._last_line)

    def fall_silent(self) -> None:
        if self._heartbeat:
            self._heartbeat.stop()
            self._heartbeat = None


_console = _Console()


@contextmanager
def console() -> Iterator[None]:
    """While a command runs."""
    _console.started = time.monotonic()
    log.handlers[:] = [_console]
    log.setLevel(logging.INFO)
    try:
        with watched_by(_console.watch):
            yield
    finally:
        _console.fall_silent()
