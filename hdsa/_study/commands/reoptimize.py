"""The optimum of a study at parameters that the caller gives."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from hdsa._collective import together
from hdsa._errors import InputError
from hdsa._fem.bases import Coefficients
from hdsa._operators import Array, Comm
from hdsa._optimality.continuation import Follower, Moved, Outcome, reason_of
from hdsa._optimality.derivative import differentiate
from hdsa._optimality.system import Lagrangian
from hdsa._progress import warn
from hdsa._results import Reoptimized, checked_changes
from hdsa._sampling import in_groups
from hdsa._settings import Study
from hdsa._study.stages import departures_of, find_optimum, prepare

_TOLERANCE = 1e-9


def reoptimize_study(
    study: Study, thetas: list[Mapping[str, ArrayLike]], world: Comm, raises: bool
) -> list[Reoptimized]:
    """Collective."""
    if not thetas:
        return []
    prepared = prepare(replace(study, survey=None, sampling=None), world, len(thetas))
    system, parameters = prepared.system, prepared.problem.lagrangian.unknowns.parameters
    departures = departures_of(prepared.problem)
    with together(world):
        changes = [_local_change(theta, parameters) for theta in thetas]
    if raises and (objection := departures.objection(changes[0])):
        raise InputError(f"at this theta, {objection}. Give a smaller change.")
    _, nominal = find_optimum(system)
    follower = Follower(system, nominal, differentiate(system, nominal, study.analysis.seed).solve)

    def answers(numbers: range) -> list[Reoptimized]:
        outcomes = departures.optima_at(follower, [changes[n] for n in numbers], _TOLERANCE)
        if raises and not isinstance(failure := outcomes[0], Moved):
            raise type(failure)(f"At this theta there is no optimum: {reason_of(failure)}.")
        return [_answer(outcome, system.problem) for outcome in outcomes]

    found = in_groups(system, len(thetas), follower.width, answers)
    if failed := [number for number, each in enumerate(found) if each.failure]:
        warn(
            f"{len(failed):,} of the {len(found):,} thetas have no optimum, and their answers are "
            f"NaN. The first is number {failed[0]}, from 0: {found[failed[0]].failure}."
        )
    return found


def _local_change(theta: Mapping[str, ArrayLike], parameters: Coefficients) -> Array:
    if not isinstance(theta, Mapping):
        raise InputError(
            f"a theta is of the type {type(theta).__name__}. Give a dictionary from the names of "
            f"quantities to their changes, such as {{{next(iter(parameters.ranges))!r}: 0.5}}."
        )
    sizes = {name: len(rows) for name, rows in parameters.ranges.items()}
    local = np.zeros(parameters.layout.local_size)
    for name, change in checked_changes(theta, sizes).items():
        local[parameters.rows_of(name)] = change[parameters.numbers_of(name)]
    return local


def _answer(outcome: Outcome, problem: Lagrangian) -> Reoptimized:
    layout = problem.layouts["control"]
    if not isinstance(outcome, Moved):
        return Reoptimized(np.full(layout.size, np.nan), np.nan, [], reason_of(outcome))
    binding = [problem.rows.labels[row] for row in np.flatnonzero(outcome.sides)]
    return Reoptimized(layout.gather(outcome.point.control), outcome.objective, binding)
