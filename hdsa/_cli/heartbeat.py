"""Shows the progress of a command, from a process of its own.

A thread would not do: a call into PETSc or DOLFINx can hold the interpreter for many minutes.
"""

import json
import os
import select
import signal
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

from hdsa._progress import SECONDS_BETWEEN_LINES, Status, status_line

CLEAR_LINE = "\r\033[K"
_SECONDS_BETWEEN_REDRAWS = 0.25
_PROGRAM = (
    "import sys; sys.path.append(sys.argv[1]); from hdsa._cli.heartbeat import beat; "
    "beat(*map(float, sys.argv[2:]))"
)


def stamped(text: str, started: float) -> str:
    return f"[{time.monotonic() - started:6.1f} s] {text}"


class Heartbeat:
    """The command's side. If the other cannot start, or dies, the work goes on without it."""

    def __init__(self, started: float) -> None:
        self._process = None
        arguments = [str(each) for each in (Path(__file__).parents[2], started)]
        with suppress(OSError):
            self._process = subprocess.Popen(
                [
                    sys.executable,
                    "-I",
                    "-S",
                    "-c",
                    _PROGRAM,
                    *arguments,
                    str(SECONDS_BETWEEN_LINES),
                ],
                stdin=subprocess.PIPE,
                stdout=sys.stderr.fileno(),
                stderr=subprocess.DEVNULL,
                bufsize=0,
            )

    def send(self, statuses: list[Status], last_line: float) -> None:
        if self._process and self._process.stdin:
            try:
                self._process.stdin.write(json.dumps([last_line, statuses]).encode() + b"\n")
            except OSError:
                self.stop()

    def stop(self) -> None:
        """On return, a terminal's line is clear."""
        if self._process:
            self._process.communicate()
            self._process = None


def beat(started: float, pause: float) -> None:
    """Redraws a terminal's last line, or adds a line to a log after each `pause` without one.

    It ends when its input closes, and so with the command, however that ends.
    """
    # A scheduler's warning, or Ctrl-C, goes to the whole job and is for the command to answer.
    for number in (signal.SIGINT, signal.SIGUSR1, signal.SIGUSR2):
        signal.signal(number, signal.SIG_IGN)
    is_terminal = os.isatty(1)
    pause = _SECONDS_BETWEEN_REDRAWS if is_terminal else pause
    due, unread, statuses = started + pause, b"", list[Status]()
    while True:
        if select.select([0], [], [], max(due - time.monotonic(), 0))[0]:
            if not (received := os.read(0, 2**16)):
                break
            *messages, unread = (unread + received).split(b"\n")
            if messages:
                last_line, latest = json.loads(messages[-1])
                due, statuses = max(due, last_line + pause), [Status(*each) for each in latest]
        if (now := time.monotonic()) >= due:
            line, due = stamped(status_line(statuses, now) or "working", started), now + pause
            if is_terminal:  # A line that wraps could not be cleared.
                line = CLEAR_LINE + line[: (os.get_terminal_size(1).columns or 80) - 1]
            os.write(1, (line if is_terminal else line + "\n").encode())
    if is_terminal:
        os.write(1, CLEAR_LINE.encode())
