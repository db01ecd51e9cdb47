"""Sides, conditions and marker functions, as tests of points."""

import re
from collections.abc import Callable
from typing import Any

import numpy as np

from hdsa._errors import InputError, blaming
from hdsa._fem.geometry.domain import Domain
from hdsa._operators import Array
from hdsa._readers.expressions import parse_condition
from hdsa._results import in_three_dimensions

# From a row for each point to whether it is chosen.
type Test = Callable[[Array], Array]


def side_names(domain: Domain) -> list[str]:
    return [*(axis + end for axis in "xyz"[: domain.dimension] for end in ("min", "max")), "all"]


def side_test(name: str, domain: Domain) -> Test:
    if name == "all":
        return lambda points: np.ones(len(points), dtype=bool)
    axis, end = divmod(side_names(domain).index(name), 2)
    slack = 1e-8 * np.ptp(domain.corners[:, axis]) + 1e-14 * abs(domain.corners[end, axis])
    return lambda points: abs(points[:, axis] - domain.corners[end, axis]) <= slack


def is_test(part: Any) -> bool:
    return callable(part) or bool(re.search("[<>=]", str(part)))


def label_of(part: Any) -> str:
    if isinstance(part, str | int):
        return str(part)
    return getattr(part, "__name__", "a marker") if callable(part) else "a field"


def point_test(part: Any, domain: Domain, key: str) -> Test:
    """Of a condition or a marker function."""
    if callable(part):
        return lambda points: _marked(part, points, key)
    with blaming(key):
        condition = parse_condition(part)
    if domain.dimension == 2 and "z" in condition.variables:
        raise InputError(f"{part!r} uses z, but the mesh has only the axes x and y.", key)
    # With the corners among the points, the allowance for rounding is the same on every rank.
    return lambda points: condition(np.vstack([domain.corners, points]))[2:]


def _marked(marker: Callable[[Array], Any], points: Array, key: str) -> Array:
    marks = np.asarray(marker(in_three_dimensions(points).T))
    if marks.dtype != bool or marks.shape not in ((), (len(points),)):
        raise InputError(
            f"the marker function {label_of(marker)} returns {marks.dtype} of the shape "
            f"{marks.shape}. For x of the shape (3, n), let it return n truth values.",
            key,
        )
    return np.broadcast_to(marks, len(points))
