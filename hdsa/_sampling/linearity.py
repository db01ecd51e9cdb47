"""How far the linear prediction is off along the leading modes."""

from dataclasses import dataclass
from itertools import product

import numpy as np

from hdsa._indices import Factors
from hdsa._operators import Array
from hdsa._optimality.continuation import Follower, Moved, reason_of
from hdsa._sampling.groups import in_groups
from hdsa._sampling.parameters import Departures

# In standard deviations.
_STEPS = (-2, -1, 1, 2)
_MOST_MODES = 3
# A weaker mode, against the first, could be far off and still not matter.
_WEAKEST = 1 / 3
_SHARE_OF_RUN = 0.25
_TOLERANCE = 1e-4


@dataclass(frozen=True)
class Trial:
    # From 1.
    mode: int
    step: int
    # ‖z*(θ) − z* − Dξ‖ / ‖Dξ‖, in the norm of the controls; None if it found no optimum.
    error: float | None
    failure: str | None


@dataclass(frozen=True)
class Linearity:
    trials: list[Trial]
    # Why there are none: "off", "cost" or "no modes".
    skipped: str | None = None
    # The leading modes that were too dear to try.
    modes_left_out: int = 0
    pde_solves: int = 0


def _leading_modes(sigma: Array) -> int:
    return int(np.sum(sigma[:_MOST_MODES] > _WEAKEST * sigma[:1]))


def affordable_modes(follower: Follower, samples: int) -> int:
    """How many fit into a quarter of the work of the run, with its `samples`."""
    work = follower.work
    run = work.run + samples * work.optimum
    return follower.system.agreed(int(_SHARE_OF_RUN * run / (len(_STEPS) * work.optimum)))


def check_linearity(
    follower: Follower, departures: Departures, factors: Factors, most_modes: float
) -> Linearity:
    """Collective over all ranks."""
    system = follower.system
    if not (leading := system.agreed(_leading_modes(factors.sigma))):
        return Linearity([], "no modes")
    if not (count := int(min(leading, most_modes))):
        return Linearity([], "cost")
    layout, mass = system.problem.layouts["control"], system.problem.control_mass
    modes, nominal = system.agreed(factors.V[:, :count]), follower.nominal.point.control
    slopes = system.sweeps.shared(
        "", follower.predicted, system.problem.layouts["parameter"], layout
    )(modes)
    tasks = list(product(range(count), _STEPS))

    def size(change: Array) -> float:
        return float(np.sqrt(layout.sum(change @ (mass @ change[:, None])[:, 0])))

    def trials(numbers: range) -> list[Trial]:
        some, found = [tasks[number] for number in numbers], []
        xi = np.column_stack([step * modes[:, mode] for mode, step in some])
        for (mode, step), outcome in zip(
            some, departures.optima(follower, xi, _TOLERANCE), strict=True
        ):
            if isinstance(outcome, Moved):
                predicted = step * slopes[:, mode]
                error = size(outcome.point.control - nominal - predicted) / size(predicted)
                found.append(Trial(mode + 1, step, error, None))
            else:
                found.append(Trial(mode + 1, step, None, reason_of(outcome)))
        return found

    return Linearity(in_groups(system, len(tasks), follower.width, trials), None, leading - count)
