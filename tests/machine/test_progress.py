"""What a long run says while it works."""

import logging
import os
import pty
import re
import subprocess
import sys
from types import SimpleNamespace

import pytest
from support import launch

from hdsa import _progress
from hdsa._progress import counted, task

# Through PyDLL a call keeps the interpreter, as those into PETSc do.
HOLDS_THE_INTERPRETER = """
import ctypes, os, sys
from hdsa._cli import console, heartbeat
from hdsa._progress import task

heartbeat.SECONDS_BETWEEN_LINES = 0.2
with console.console(), task("solves", 1000, done=10) as solves:
    ctypes.PyDLL(None).usleep(100_000)
    solves.advance(2)
    with task("factorising"):
        ctypes.PyDLL(None).usleep(1_200_000)
    if sys.argv[1:]:
        os.kill(os.getpid(), 9)
console.show("the result")
"""


def test_a_log_goes_on_while_a_library_holds_the_interpreter_and_ends_with_a_kill():
    ended = launch([sys.executable, "-c", HOLDS_THE_INTERPRETER, "kill"])
    lines = re.findall(r" s\] solves: 12 of 1,000, about \d+ \w+ left; factorising\n", ended.stderr)
    assert ended.returncode == -9 and len(lines) >= 2 and "\r" not in ended.stderr


def test_a_terminal_has_one_line_redrawn_and_cleared_before_the_result():
    screen, device = pty.openpty()
    command = [sys.executable, "-c", HOLDS_THE_INTERPRETER]
    subprocess.run(command, stdout=device, stderr=device, check=True)
    os.close(device)
    with os.fdopen(screen, "rb", buffering=0) as file:
        shown = b""
        while not shown.endswith(b"\n"):
            shown += file.read(4096)
    assert shown.count(b"factorising") >= 2 and shown.endswith(b"\r\033[Kthe result\r\n")


def test_a_program_gets_rare_lines_with_the_time_left(monkeypatch, caplog):
    clock = SimpleNamespace(now=_progress.time.monotonic())
    monkeypatch.setattr(_progress, "time", SimpleNamespace(monotonic=lambda: clock.now))
    with caplog.at_level(logging.INFO, "hdsa"), task("sampling"):
        for _ in counted("samples", range(100), 100):
            clock.now += 3
    assert len(caplog.messages) == 25
    assert caplog.messages[0] == "sampling; samples: 4 of 100, about 5 min left"
    assert caplog.messages[-2] == "sampling; samples: 96 of 100, about 12 s left"


def test_an_error_in_a_loop_leaves_no_task_behind():
    seen, steps = [], counted("steps", range(3), 3)
    with _progress.watched_by(seen.append), pytest.raises(ZeroDivisionError), task("outer"):
        _ = 1 / next(steps)
    assert seen[-1] == [] and len(seen[-2]) == 2
