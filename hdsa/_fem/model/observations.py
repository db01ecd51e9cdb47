"""The state at points: the data and weights of observations, and limits."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse

from hdsa._errors import InputError
from hdsa._fem.geometry import Domain, PointSet
from hdsa._fem.model.constraints import Constraint, at_points
from hdsa._fem.model.definition import Definition
from hdsa._fem.model.stepping import History
from hdsa._fem.model.uncertainty import data_slopes
from hdsa._operators import Array
from hdsa._settings import Field, Points, Uncertainty, validate


def as_points(given: Any, name: str) -> Points:
    """From a study's section, or from rows of coordinates."""
    if isinstance(given, np.ndarray | list | tuple):
        given = {"points": [np.ravel(row).tolist() for row in given]}
    return validate(Points, given, name)


def observed(
    stated: Definition,
    name: str,
    points: PointSet,
    column: str,
    given: Any,
    wanted: Uncertainty | None,
    times: Sequence[float] | None,
) -> tuple[Array, Array, History | None]:
    """The `data`, `slopes` and `history` of an observation. Collective."""
    key = f"{points.settings._key}.times"
    if (stepping := stated.stepping) is None:
        if times is not None:
            raise InputError("the study is steady. Remove this, or give the problem a `time`.", key)
        values = _data_at(0, stated, name, points, column, given)
        return values, data_slopes(values, wanted) if wanted else np.zeros_like(values), None
    timeline = stepping.timeline
    steps = list(stepping.steps if times is None else timeline.steps_at(times, key))
    by_step = dict.fromkeys(steps, given)
    if isinstance(given, np.ndarray | list | tuple) and np.ndim(given) == 2:
        if len(given) != len(steps):
            raise InputError(
                f"the data of {name} have {len(given)} rows. Give one for each of the "
                f"{len(steps)} times."
            )
        by_step = dict(zip(steps, given, strict=True))
    table = stepping.table(steps, lambda n: _data_at(n, stated, name, points, column, by_step[n]))
    factors = stepping.counted(steps) * (np.sqrt(timeline.lengths) if times is None else 1)
    slopes = data_slopes(table.ravel(), wanted).reshape(table.shape) if wanted else 1.0
    return table[-1], np.ones(table.shape[1]), History(factors, table, table, slopes)


def limited(
    stated: Definition,
    name: str,
    points: PointSet,
    mine: Array,
    reading: sparse.csr_array,
    limits: dict[str, Any],
) -> Constraint:
    """Keeps what `reading` evaluates within the `limits`, "lower" and "upper". Collective."""

    def at(step: int) -> Constraint:
        lower, upper = (
            points.column(side, np.nan)
            if given is None
            else _data_at(step, stated, name, points, side, given)
            for side, given in limits.items()
        )
        return at_points(name, points, mine, reading, lower, upper)

    if (stepping := stated.stepping) is None:
        return at(0)
    each = {step: at(step) for step in stepping.steps}
    history = History(
        stepping.counted(stepping.steps),
        stepping.table(stepping.steps, lambda step: each[step].lower),
        stepping.table(stepping.steps, lambda step: each[step].upper),
    )
    return replace(each[1], history=history)


def _data_at(
    step: int, stated: Definition, name: str, points: PointSet, column: str, given: Any
) -> Array:
    """Collective."""
    if stated.stepping is not None:
        given = stated.stepping.clock.at(step, given, name, points.labels)
    return _steady_data(points, column, given, stated.domain, name)


def _steady_data(points: PointSet, column: str, default: Any, domain: Domain, name: str) -> Array:
    """From the table where it has them, and otherwise from an array or a field. Collective."""
    values = points.column(column, np.nan).copy()
    if isinstance(default, np.ndarray | list | tuple):
        given = np.asarray(default, dtype=float)
        if given.shape != values.shape or not np.isfinite(given).all():
            raise InputError(
                f"the data of {name} have the shape {given.shape}. Give a finite number for each "
                f"of the {len(values)} points."
            )
        return np.where(np.isnan(values), given, values)
    default = None if default is None else validate(Field, default, name)
    if len(missing := np.flatnonzero(np.isnan(values))):
        if default is None:
            raise points.error(
                missing[0], f"has no {column}. Give {points.settings._key}.{column}."
            )
        values[missing] = domain.sampler.values(default, points.coordinates[missing])
    return values


def observation_weights(points: PointSet) -> Array:
    weights = points.column("weight", 1.0)
    if weights[worst := int(np.argmin(weights))] < 0:
        raise points.error(worst, f"has the weight {weights[worst]:g}. Give 0 or more.")
    return weights
