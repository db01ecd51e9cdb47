"""The optimiser's latest iterate in a checkpoint. Collective over all ranks."""

from dataclasses import replace

import numpy as np

from hdsa._collective import together
from hdsa._optimality.system import Lagrangian, Point
from hdsa._parallel import Checkpoint, Halo

_ONE_MARK = np.ones((1, 1))


def save_iterate(checkpoint: Checkpoint, problem: Lagrangian, point: Point) -> None:
    with together(checkpoint.ranks.across):
        for name, order in _parts(problem) if checkpoint.ranks.writes else ():
            checkpoint.save(name, np.arange(1), _ONE_MARK, getattr(point, name)[:, None], order)


def restore_iterate(checkpoint: Checkpoint, problem: Lagrangian, start: Point) -> Point | None:
    found = {}
    for name, order in _parts(problem):
        found[name] = np.empty(len(getattr(start, name)))
        layout = problem.layouts["state" if order else "control"]
        if len(checkpoint.restore(name, _ONE_MARK, found[name][:, None], layout, order)):
            return None
    return replace(start, **found)


def _parts(problem: Lagrangian) -> list[tuple[str, Halo | None]]:
    """A trajectory may not fit in memory, and marching finds it again."""
    state = [("state", problem.state_order)] if problem.steps is None else []
    return [*state, ("control", None)]
