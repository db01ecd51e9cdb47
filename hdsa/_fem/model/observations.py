"""The data and weights of point observations."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from hdsa._errors import InputError
from hdsa._fem.geometry import Domain, PointSet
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
        values = data_at(0, stated, name, points, column, given)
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
    table = stepping.table(steps, lambda n: data_at(n, stated, name, points, column, by_step[n]))
    factors = stepping.counted(steps) * (np.sqrt(timeline.lengths) if times is None else 1)
    slopes = data_slopes(table.ravel(), wanted).reshape(table.shape) if wanted else 1.0
    return table[-1], np.ones(table.shape[1]), History(factors, table, table, slopes)


def data_at(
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
