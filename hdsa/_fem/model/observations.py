"""The data and weights of point observations."""

import numpy as np

from hdsa._fem.geometry import Domain, PointSet
from hdsa._operators import Array
from hdsa._settings import Field


def observed_data(points: PointSet, column: str, default: Field | None, domain: Domain) -> Array:
    """From the table where it has them, and otherwise from the field. Collective."""
    values = points.column(column, np.nan).copy()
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
