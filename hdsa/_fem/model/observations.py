"""The data and weights of point observations."""

from typing import Any

import numpy as np

from hdsa._errors import InputError
from hdsa._fem.geometry import Domain, PointSet
from hdsa._operators import Array
from hdsa._settings import Field, Points, validate


def as_points(given: Any, name: str) -> Points:
    """From a study's section, or from rows of coordinates."""
    if isinstance(given, np.ndarray | list | tuple):
        given = {"points": [np.ravel(row).tolist() for row in given]}
    return validate(Points, given, name)


def observed_data(points: PointSet, column: str, default: Any, domain: Domain, name: str) -> Array:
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
