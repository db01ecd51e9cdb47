"""Controls: their starting values, their bounds and their periods."""

from functools import partial
from typing import Any

import numpy as np
from scipy import sparse

from hdsa._errors import InputError
from hdsa._fem.bases import Basis, Schedule, sources
from hdsa._fem.geometry import (
    Place,
    PointSet,
    format_point,
)
from hdsa._fem.model import schedules
from hdsa._fem.model.definition import Definition
from hdsa._fem.model.quantities import Quantities, components, place_for
from hdsa._fem.model.values import coefficients, component_of, control_of, tensor_of
from hdsa._operators import Array
from hdsa._results import Result
from hdsa._settings import Bounds, Sources, validate

_CONTROL_VALUES = ("the initial value", "the lower bound", "the upper bound")


class Controls:
    """Adds them to a definition. A vector is one for each component. Its methods are collective."""

    def __init__(self, stated: Definition, quantities: Quantities) -> None:
        self._stated, self._domain, self._quantities = stated, stated.domain, quantities

    def add(
        self,
        name: str,
        given: Any,
        place: Place | None,
        initial: Any,
        bounds: Any,
        penalty: float,
        during: schedules.During,
    ) -> Any:
        if not penalty >= 0:
            raise InputError(f"the penalty of {name} is {penalty}. Give 0 or more.")
        place = place_for(given, place, name)
        basis, shape = self._quantities.shaped_basis(given, place, name)
        limits = _limits(getattr(given, "bounds", None) if bounds is None else bounds)
        points = self._stated.point_sets[-1] if isinstance(given, Sources) else None
        if points is not None and given.initial_rate is not None:
            initial = given.initial_rate
        functions = []
        for index, label in components(name, shape):
            values = [component_of(value, index, shape) for value in (initial, *limits)]
            if penalty:
                self._stated.penalties[label] = penalty
            functions.append(self._add_scalar(label, basis, place, points, values, during))
        return self._quantities.confined(tensor_of(functions, shape), place)

    def _add_scalar(
        self,
        name: str,
        basis: Basis,
        place: Place | None,
        points: PointSet | None,
        values: list[Any],
        during: schedules.During,
    ) -> Any:
        """`values` are the initial one and the two bounds."""
        stepping, steps = self._stated.stepping, [0]
        if stepping is not None:
            durations = schedules.spans(stepping.timeline, during)
            steps = [0] if during == "start" else stepping.timeline.ends[-len(durations) :].tolist()

        def taken(which: int, period: int, step: int) -> Array:
            value, what = values[which], _CONTROL_VALUES[which]
            value = control_of(value, name) if isinstance(value, Result) else value
            if isinstance(value, np.ndarray | list | tuple) and len(steps) > 1:
                is_whole = np.shape(value) == (len(steps) * basis.size,)
                value = np.reshape(value, (len(steps), -1))[period] if is_whole else value
            value = self._quantities.at(
                step, value, f"{what} of {name}", points.well_labels if points else ()
            )
            found = coefficients(value, basis, self._domain, name, what)
            if points is None or which:
                return found
            return sources.one_a_well(points, "initial_rate", found)

        start, lower, upper = ([taken(i, *when) for when in enumerate(steps)] for i in range(3))
        for least, most in zip(lower, upper, strict=True):
            self._require_room(name, basis, least, most)
        more: dict[str, Any] = {"lower": np.concatenate(lower), "upper": np.concatenate(upper)}
        if stepping is not None:
            shapes = sparse.csr_array(basis.values)
            rest = None if during == "start" else lambda: shapes @ taken(0, 0, 0)
            more["schedule"] = schedule = Schedule(basis, durations, rest)
            more["values_at"] = partial(schedules.values_at, schedule, stepping.timeline)
        whole = schedules.repeated(basis, durations, self._domain.comm) if stepping else basis
        return self._quantities.add(
            self._stated.controls, name, whole, place, np.concatenate(start), **more
        )

    def _require_room(self, name: str, basis: Basis, lower: Array, upper: Array) -> None:
        comm, crossed = self._domain.comm, lower >= upper
        if comm.allreduce(int(crossed.sum())):
            rows = np.column_stack([basis.nodes(self._domain), lower, upper])[crossed].tolist()
            *point, least, most = min(filter(None, comm.allgather(min(rows, default=None))))
            raise InputError(
                f"the upper bound of {name} must exceed the lower one, but at "
                f"{format_point(np.array(point))} they are {most:g} and {least:g}."
            )


def _limits(bounds: Any) -> tuple[Any, Any]:
    if isinstance(bounds, list | tuple) and len(bounds) == 2:
        lower, upper = bounds
    else:
        limits = validate(Bounds, bounds or {}, "bounds")
        lower, upper = limits.lower, limits.upper
    return _or_else(lower, -np.inf), _or_else(upper, np.inf)


def _or_else(bound: Any, unlimited: float) -> Any:
    if isinstance(bound, list | tuple):
        return [_or_else(each, unlimited) for each in bound]
    return unlimited if bound is None else bound
