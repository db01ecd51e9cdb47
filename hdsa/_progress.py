"""What a run says while it works: its tasks, the time that they have left, and its warnings."""

import logging
import math
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import NamedTuple

SECONDS_BETWEEN_LINES = 10
_SECONDS_BETWEEN_COUNTS = 0.1
# By their keys in the summary's `cost.seconds`. Those that several commands share name themselves.
_STAGES = {
    "analysis": "computing the indices",
    "check": "checking the accuracy",
    "spread": "computing the spread",
    "survey": "planning the survey",
    "linearity": "checking linearity",
    "sampling": "sampling",
    "output": "writing the results",
}

log = logging.getLogger("hdsa")
_warnings: ContextVar[list[str]] = ContextVar("warnings")


class Status(NamedTuple):
    """A task as it stands. `end` is when it should be done, by `time.monotonic`, or 0."""

    text: str
    end: float


type Watcher = Callable[[list[Status]], None]


@dataclass(eq=False)
class Task:
    label: str
    total: int = 0
    done: int = 0
    _end: float = 0.0
    # Since the start, so without the steps that a checkpoint supplied.
    _steps: int = 0
    _started: float = field(default_factory=time.monotonic)
    _told: float = 0.0

    def advance(self, steps: int = 1) -> None:
        now = time.monotonic()
        self.done, self._steps = self.done + steps, self._steps + steps
        self._end = now + (now - self._started) * (self.total - self.done) / max(self._steps, 1)
        if now - self._told >= _SECONDS_BETWEEN_COUNTS:
            self._told = now
            _tell()

    @property
    def status(self) -> Status:
        count = f": {self.done:,} of {self.total:,}" if self.total > 1 else ""
        return Status(self.label + count, self._end)


class _RareLines:
    """The watcher of a program that calls hdsa: a line in its log now and then."""

    def __init__(self) -> None:
        self._due = math.inf

    def __call__(self, statuses: list[Status]) -> None:
        now = time.monotonic()
        if not statuses:
            self._due = math.inf
        elif self._due == math.inf:
            self._due = now + SECONDS_BETWEEN_LINES
        elif now >= self._due and log.isEnabledFor(logging.INFO):
            log.info(status_line(statuses, now))
            self._due = now + SECONDS_BETWEEN_LINES


# The outermost first. The last watcher is told of every change in them.
_tasks: list[Task] = []
_watchers: list[Watcher] = [_RareLines()]


def _tell() -> None:
    _watchers[-1]([each.status for each in _tasks])


@contextmanager
def watched_by(watcher: Watcher) -> Iterator[None]:
    _watchers.append(watcher)
    try:
        yield
    finally:
        _watchers.pop()


@contextmanager
def task(label: str, total: int = 0, done: int = 0) -> Iterator[Task]:
    """Names what the body does, within the tasks around it. One without a label is not shown."""
    own = Task(label, total, done)
    try:
        if label:
            _tasks.append(own)
            _tell()
        yield own
    finally:
        if own in _tasks:
            del _tasks[_tasks.index(own) :]  # With those of loops that an error has left.
            _tell()


def counted[T](label: str, items: Iterable[T], total: int) -> Iterator[T]:
    """The items, as a task with a step for each."""
    with task(label, total) as own:
        for item in items:
            yield item
            own.advance()


def status_line(statuses: list[Status], now: float) -> str:
    """The tasks, with the time left of the outermost that knows it."""
    texts = [each.text for each in statuses]
    for place, each in enumerate(statuses):
        if each.end >= now + 1:
            texts[place] += f", about {duration(each.end - now)} left"
            break
    return "; ".join(texts)


def duration(seconds: float) -> str:
    if seconds < 120:
        return f"{seconds:.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 7200 else f"{seconds / 3600:,.1f} h"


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
    """Makes the body a task, and adds its wall time to `seconds[stage]`."""
    start = time.perf_counter()
    with task(_STAGES.get(stage, "")):
        yield
    seconds[stage] = seconds.get(stage, 0.0) + time.perf_counter() - start
