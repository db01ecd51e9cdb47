"""The verdict on whether first order is enough."""

from dataclasses import asdict, replace
from typing import Any

import numpy as np

from hdsa._indices import Factors
from hdsa._optimality.continuation import Follower
from hdsa._progress import warn
from hdsa._sampling import Linearity, affordable_modes, apart, check_linearity
from hdsa._study.stages.departures import departures_of
from hdsa._study.stages.prepare import Prepared

# Of the predicted change, at one standard deviation.
_TOLERATED = 0.1
_SKIPPED = {
    "off": "Linearity was not checked, as analysis.linearity asks.",
    "cost": "Linearity was not checked, since that would take over a quarter of the run's time; "
    "set analysis.linearity to true to have it checked.",
    "no modes": "Linearity was not checked, since nothing moves the control to first order; "
    "`sampling` shows whether large changes do.",
}


def judged_linearity(prepared: Prepared, follower: Follower, factors: Factors) -> Linearity:
    """Warns if first order is not enough. Collective."""
    wanted, sampling = prepared.study.analysis.linearity, prepared.study.sampling
    if not wanted:
        return Linearity([], "off")
    most = (
        np.inf if wanted is True else affordable_modes(follower, sampling.count if sampling else 0)
    )
    with apart(prepared.system.tally) as cost:
        found = check_linearity(follower, departures_of(prepared.problem), factors, most)
    if _holds(found) is False:
        warn(_verdict(found, sampling is not None))
    return replace(found, pde_solves=cost.pde_solves)


def describe_linearity(found: Linearity, is_sampled: bool) -> dict[str, Any]:
    """The summary's `linearity`."""
    return {
        "verdict": _verdict(found, is_sampled),
        "holds": _holds(found),
        "error": _worst(found, 1),
        "error_at_two": _worst(found, 2),
        **asdict(found),
    }


def _worst(found: Linearity, size: int) -> float | None:
    """None unless every trial at so many standard deviations found an optimum."""
    errors = [each.error for each in found.trials if abs(each.step) == size]
    return None if None in errors else max(filter(None, errors), default=0.0 if errors else None)


def _holds(found: Linearity) -> bool | None:
    if found.skipped:
        return None
    error = _worst(found, 1)
    return error is not None and error <= _TOLERATED


def _verdict(found: Linearity, is_sampled: bool) -> str:
    if found.skipped:
        return _SKIPPED[found.skipped]
    count, one, two = found.trials[-1].mode, _worst(found, 1), _worst(found, 2)
    along = "along the leading mode" if count == 1 else f"along the {count} leading modes"
    remedy = (
        "Rely on the results of `sampling`."
        if is_sampled
        else "For the true spread, add `sampling: {count: 200}` to the study."
    )
    if one is None:
        return f"First order is not enough: {_without_optimum(found, 1)} {remedy}"
    finding = f"{along}, the linear prediction is {_percent(one)} off at one standard deviation"
    if two is None:
        finding += f". At two, it could not be compared: {_without_optimum(found, 2)}"
    else:
        finding += f" and {_percent(two)} at two."
    if not _holds(found):
        return f"First order is not enough: {finding} {remedy}"
    if found.modes_left_out:
        return (
            f"First order is enough as far as it was checked: {finding} Set analysis.linearity to "
            f"true to check {found.modes_left_out} more."
        )
    return f"First order is enough: {finding}"


def _without_optimum(found: Linearity, size: int) -> str:
    tried = [each for each in found.trials if abs(each.step) == size]
    failed = [each for each in tried if each.failure]
    distance = "just one standard deviation" if size == 1 else "two standard deviations"
    return (
        f"no optimum was found in {len(failed)} of the {len(tried)} trials at {distance} from the "
        f"nominal values. Along mode {failed[0].mode}, the reason is: {failed[0].failure}."
    )


def _percent(share: float) -> str:
    if share < 1e-3:
        return "under 0.1 %"
    return f"{100 * share:.{int(share < 0.01 or abs(share - _TOLERATED) < 0.005)}f} %"
