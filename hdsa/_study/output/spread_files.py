"""What the files and the summary hold of the spread. All is collective over a group."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from hdsa._collective import on_root, write_npy
from hdsa._fem.discretisation import Discretisation
from hdsa._operators import Array, Layout
from hdsa._results import SPREAD_FILES, write_csv
from hdsa._spread import Effect, Estimated, Prior, Spread
from hdsa._study.output.file_names import SHARES
from hdsa._study.stages import Solved

type Entry = dict[str, Any]

# A control within this many standard deviations of a bound meets it too often to be normal.
_NEAR_BOUND = 2
_WIDEST_IN_SUMMARY = 10


def spread_arrays(problem: Discretisation, solved: Solved) -> dict[str, Array]:
    """For this rank's controls; none without priors."""
    if solved.spread is None:
        return {}
    std, control = solved.spread.total.std, solved.optimum.point.control
    room = np.minimum(control - problem.lagrangian.lower, problem.lagrangian.upper - control)
    is_near = (solved.jacobian.free & (room < _NEAR_BOUND * std.value)) | solved.jacobian.degenerate
    parts = {f"std_from_{name}": each.std.value for name, each in solved.spread.quantities.items()}
    arrays = _with_ends("std", std, np.asarray) | {"one_sided": is_near.astype(np.uint8)} | parts
    sampled = solved.sampled.controls if solved.sampled else {}
    return arrays | {f"sampled_{key}": values for key, values in sampled.items()}


def widest(columns: dict[str, Array], numbers: Array, points: Array, layout: Layout) -> list[Entry]:
    """The controls of greatest spread. `columns` holds `value`, `at_bound` and `spread_arrays`.

    Those that only the samples show to be among them, as one at a bound may be, come last.
    """

    def best(key: str) -> list[Entry]:
        mine = map(entry, np.argsort(-columns[key], kind="stable")[:_WIDEST_IN_SUMMARY])
        rows = [row for rows in layout.comm.allgather(list(mine)) for row in rows]
        return sorted(rows, key=lambda row: -row[key])[:_WIDEST_IN_SUMMARY]

    def entry(row: int) -> Entry:
        own = {key: values[row].item() for key, values in columns.items()}
        parts = {key: own.pop(key) for key in list(own) if key.startswith("std_from_")}
        shares = {
            key.removeprefix("std_from_"): (std / (own["std"] or 1)) ** 2
            for key, std in parts.items()
        }
        place = {"point": int(numbers[row]), "location": points[row].tolist()}
        flags = {key: bool(own[key]) for key in ("one_sided", "at_bound")}
        return place | own | flags | {"shares": shares}

    found = [row for key in ("std", "sampled_std") if key in columns for row in best(key)]
    return list({row["point"]: row for row in found}.values())


def write_spread(problem: Discretisation, spread: Spread, prior: Prior, folder: Path) -> Entry:
    """Returns the summary's `spread`."""
    controls = problem.lagrangian.unknowns.controls
    layout, is_finite = controls.layout, all(each.basis.is_finite for each in controls.quantities)

    def describe(effect: Effect, objective_variance: float) -> Entry:
        entry = _with_ends("regret", effect.regret, float)
        if is_finite:
            entry |= _with_ends("control_std", effect.std.map(layout.gather), np.ndarray.tolist)
        return entry | {"objective_std": objective_variance**0.5}

    shares = _shares(spread, controls.integrals, layout)
    quantities = {
        name: _with_ends("share", shares[name], float)
        | describe(effect, spread.objective_variances[name])
        for name, effect in spread.quantities.items()
    }
    rows = [
        {"quantity": name, **{key: each[key] for key in each if not key.startswith("control")}}
        for name, each in quantities.items()
    ]
    on_root(layout.comm, lambda: write_csv(folder / SHARES, rows))
    for name, field in prior.fields.items():
        found = field.correlation
        quantities[name]["covariance"] = {"method": found.method, "error": float(found.error)}
    parts = [each.std.value for each in spread.quantities.values()]
    arrays = {"control_std": np.column_stack([*spread.total.std, *parts]), "worth": spread.worth}
    for name, file in SPREAD_FILES.items():
        write_npy(folder / file, arrays[name], layout.comm)
    return describe(spread.total, sum(spread.objective_variances.values())) | {
        "quantities": quantities,
        "draws": spread.draws,
        "worth_error": spread.worth_error,
    }


def _shares(spread: Spread, weights: Array, layout: Layout) -> dict[str, Estimated]:
    """Of the variance, summed over separate controls and integrated over a field."""
    sums = {
        name: each.variance.map(lambda variance: float(layout.sum(weights @ variance)))
        for name, each in spread.quantities.items()
    }
    value, lower, upper = Estimated.total(sums.values())
    return {
        name: Estimated(
            own.value / (value or 1),
            own.lower / (own.lower + max(upper - own.upper, 0) or 1),
            own.upper / (own.upper + max(lower - own.lower, 0) or 1),
        )
        for name, own in sums.items()
    }


def _with_ends(key: str, estimated: Estimated, convert: Callable[[Any], Any]) -> Entry:
    keys = (key, f"{key}_lower", f"{key}_upper")
    return dict(zip(keys, map(convert, estimated), strict=True))
