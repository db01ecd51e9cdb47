"""Letting each group of ranks solve problems of its own."""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import asdict
from itertools import chain

from hdsa._collective import together
from hdsa._optimality.system import System
from hdsa._parallel import Ranks, Sweeps, Tally
from hdsa._progress import log, task


@contextmanager
def alone(system: System) -> Iterator[None]:
    """In the body the system spans this group only, saves nothing and reports no steps."""
    shared, level = system.sweeps, log.level
    system.sweeps = Sweeps(Ranks.split(shared.ranks.group, 1), shared.tally, shared.chunk)
    log.setLevel(max(level, logging.WARNING))
    try:
        yield
    finally:
        system.sweeps = shared
        log.setLevel(level)


@contextmanager
def apart(tally: Tally) -> Iterator[Tally]:
    """Keeps the body's solves out of `tally`. What it yields holds their count afterwards."""
    before, own = asdict(tally), Tally()
    try:
        yield own
    finally:
        own.pde_solves = tally.pde_solves - before["pde_solves"]
        vars(tally).update(before)


def in_groups[T](
    system: System, count: int, width: int, work: Callable[[range], list[T]]
) -> list[T]:
    """A small result for each of `count` tasks, on every rank. Collective over all ranks."""
    across, tally, found = system.sweeps.ranks.across, system.tally, list[T]()
    first, stop = (count * group // across.size for group in (across.rank, across.rank + 1))
    before = tally.pde_solves
    label = "optima" if across.size == 1 else "optima of the first group"
    with together(across), task(label, stop - first) as progress:
        for start in range(first, stop, width):
            numbers = range(start, min(start + width, stop))
            with alone(system):
                found += work(numbers)
            progress.advance(len(numbers))
    tally.pde_solves = before + across.allreduce(tally.pde_solves - before)
    return list(chain(*across.allgather(found)))


def sweeps_for(system: System, width: int) -> Sweeps:
    """In which a group takes `width` problems at once."""
    shared = system.sweeps
    return Sweeps(shared.ranks, shared.tally, width, shared.checkpoint)
