"""Controls and parameters: their bases, their starting values and their functions."""

from collections.abc import Callable, Container, Sequence
from dataclasses import replace
from functools import cache, partial
from typing import Any

import basix
import numpy as np
from dolfinx import fem
from scipy import sparse

from hdsa._errors import InputError
from hdsa._fem.assembly import element_of, names_element, narrow_indices
from hdsa._fem.bases import Basis, Quantity, Schedule, cells, finite_bases, hats, nodal, sources
from hdsa._fem.clock import varies
from hdsa._fem.geometry import (
    POINT,
    Located,
    Locator,
    Place,
    PointSet,
    format_point,
    read_point_set,
)
from hdsa._fem.model import schedules
from hdsa._fem.model.definition import Definition
from hdsa._fem.model.measures import find_place
from hdsa._fem.model.nominal_fields import NominalField
from hdsa._fem.model.uncertainty import data_slopes, varied
from hdsa._fem.model.values import coefficients, component_of, control_of, tensor_of
from hdsa._operators import Array
from hdsa._progress import warn
from hdsa._results import Result
from hdsa._settings import Bounds, Field, Points, Problem, Sources, Uncertainty, validate

_CONTROL_VALUES = ("the initial value", "the lower bound", "the upper bound")


class Quantities:
    """Adds them to a definition. A vector is one for each component. Its methods are collective."""

    def __init__(self, problem: Problem, stated: Definition) -> None:
        self._problem, self._stated, self._domain = problem, stated, stated.domain
        self._locator = Locator(self._domain)
        self._indicators: dict[Place, Any] = {}

    def control(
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
        place = _place_for(given, place, name)
        basis, shape = self._shaped_basis(given, place, name)
        limits = _limits(getattr(given, "bounds", None) if bounds is None else bounds)
        points = self._stated.point_sets[-1] if isinstance(given, Sources) else None
        if points is not None and given.initial_rate is not None:
            initial = given.initial_rate
        functions = []
        for index, label in _components(name, shape):
            values = [component_of(value, index, shape) for value in (initial, *limits)]
            if penalty:
                self._stated.penalties[label] = penalty
            functions.append(self._add_control(label, basis, place, points, values, during))
        return self.confined(tensor_of(functions, shape), place)

    def _add_control(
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
            value = self.at(step, value, f"{what} of {name}", points.well_labels if points else ())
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
        return self._add(self._stated.controls, name, whole, place, np.concatenate(start), **more)

    def at(self, step: int, given: Any, key: str, names: Sequence[str] = ()) -> Any:
        """What is given for a field, at a step if the problem has any."""
        stepping = self._stated.stepping
        return given if stepping is None else stepping.clock.at(step, given, key, names)

    def parameter(
        self, name: str, given: Any, place: Place | None, nominal: Any, prior: dict[str, Any]
    ) -> Any:
        wanted = self._offer(name) or (validate(Uncertainty, prior, name) if prior else None)
        if wanted is not None and wanted.nodes != "mesh":
            raise InputError("the problem fixes these nodes; remove this.", f"{wanted._key}.nodes")
        place = _place_for(given, place, name)
        basis, shape = self._shaped_basis(given, place, name)
        functions = []
        for index, label in _components(name, shape):
            value = component_of(nominal, index, shape)
            start = coefficients(value, basis, self._domain, label, "the nominal value")
            if wanted is None:
                functions.append(self._add(self._stated.parameters, label, basis, place, start))
                continue
            fixed = self._function(label, basis, place)
            fixed.x.array[:] = basis.values @ start
            change = self._add_uncertain(label, basis, place, wanted)
            functions.append(varied(fixed, change, wanted, self._domain))
        return self.confined(tensor_of(functions, shape), place)

    def uncertain(self, name: str, nominal: Any, on: Any, inside: Any) -> Any:
        if (wanted := self._offer(name)) is None:
            return 1.0 if nominal is None else nominal
        place = find_place(self._stated.boundaries, on, inside)
        basis = self._basis(wanted.nodes, place, f"{wanted._key}.nodes")
        change = self.confined(self._add_uncertain(name, basis, place, wanted), place)
        return varied(nominal, change, wanted, self._domain)

    def source(self, name: str, settings: Sources, defaults: dict[str, Any]) -> tuple[Any, Any]:
        points, located = self.points(settings, sources.FIXED_COLUMNS)
        numbers = {key: None if each is None else 0.0 for key, each in defaults.items()}
        numbers["conductance"] = defaults["conductance"]
        basis, key = sources.fixed_sources(self._domain, points, located, settings, numbers)
        given, stepping = defaults[key], self._stated.stepping

        def values(step: int) -> Array:
            value = self.at(step, given, name, points.well_labels)
            if value is None:
                return sources.one_a_well(points, key, np.nan)
            found = coefficients(value, basis, self._domain, name, f"the {key}")
            return sources.one_a_well(points, key, found)

        supply, conductance = (self._function(name, basis, None) for _ in range(2))
        shapes, largest = sparse.csr_array(basis.values), values(1)
        if is_varying := stepping is not None and varies(given):
            values = cache(values)
            largest = abs(np.array([values(step) for step in stepping.steps])).max(axis=0)
            stepping.varying[supply] = lambda step: shapes @ values(step)
        supply.x.array[:], conductance.x.array[:] = shapes @ largest, shapes.sum(axis=1)
        if (wanted := self._offer_by_point(name)) is not None:
            level, fixed = wanted.level, data_slopes(largest, wanted)

            def slopes(step: int | None) -> sparse.csr_array:
                each = fixed if step is None or level is None else level * values(step)
                return narrow_indices(shapes @ sparse.diags_array(each))

            changed, values_at = replace(basis, values=slopes(None)), slopes if is_varying else None
            supply = supply + self._add_uncertain(name, changed, None, wanted, values_at)
        return supply, conductance if key == "pressure" else None

    def uncertain_data(self, name: str, points: PointSet, located: Located) -> Uncertainty | None:
        if (wanted := self._offer_by_point(name)) is None:
            return None
        basis = finite_bases.point_values(self._domain, points, located.mine)
        self._add_uncertain(name, basis, None, wanted)
        return wanted

    def points(self, settings: Points, columns: Sequence[str]) -> tuple[PointSet, Located]:
        found = read_point_set(settings, self._domain, columns)
        self._stated.point_sets.append(found)
        return found, found.locate(self._locator, self._domain)

    def confined(self, function: Any, place: Place | None) -> Any:
        """A function on some cells ends at their rim, and does not fade across the next ones."""
        if place is None or not place.has_cells:
            return function
        if place not in self._indicators:
            inside = np.isin(np.arange(len(self._domain.cell_ids)), place.cells)[:, None]
            self._indicators[place] = NominalField(inside, on_cells=True).function(self._domain)
        return self._indicators[place] * function

    def _offer(self, name: str) -> Uncertainty | None:
        self._stated.offered.append(name)
        return self._problem.uncertain.get(name)

    def _offer_by_point(self, name: str) -> Uncertainty | None:
        if (wanted := self._offer(name)) is not None and wanted.nodes != "mesh":
            raise InputError(
                "data have one parameter a point; remove this.", f"{wanted._key}.nodes"
            )
        return wanted

    def _shaped_basis(
        self, given: Any, place: Place | None, key: str
    ) -> tuple[Basis, tuple[int, ...]]:
        domain = self._domain
        if not names_element(given, domain.mesh):
            return self._basis(given, place, key), ()
        element = element_of(given, domain.mesh)
        shape = tuple(element.reference_value_shape)
        scalar = element.sub_elements[0] if element.sub_elements else element
        if element.is_real:
            return self._basis("scalar", place, key), shape
        if (
            element.is_mixed
            or element.is_symmetric
            or scalar.element_family != basix.ElementFamily.P
        ):
            raise InputError(
                "controls and parameters take Lagrange elements, continuous or not, with or "
                f"without a shape; {element.family_name} is none.",
                key,
            )
        if scalar.degree == 0 or (scalar.degree == 1 and not scalar.discontinuous):
            return self._basis("mesh" if scalar.degree else "cells", place, key), shape
        _require_extent(place, key)
        if scalar.discontinuous and nodal.kind_of(place) == "boundary":
            raise InputError("on facets, a discontinuous function must have the degree 0.", key)
        return nodal.lagrange_functions(domain, place, scalar), shape

    def _basis(self, basis: Any, place: Place | None, key: str) -> Basis:
        domain = self._domain
        if isinstance(basis, Sources):
            points, located = self.points(basis, sources.CONTROLLED_COLUMNS)
            return sources.controlled_sources(domain, points, located, basis)
        if basis == "scalar":
            return finite_bases.constant(domain, place)
        _require_extent(place, key)
        if basis == "mesh":
            return hats.mesh_hats(domain, place)
        if basis == "cells":
            return cells.cell_indicators(domain, place, key)
        if basis == "regions":
            return cells.region_indicators(domain, place, key)
        if not isinstance(basis, list | tuple) or not basis:
            raise InputError(
                f"{basis!r} is no basis. Use 'mesh', 'cells', 'regions', 'scalar', an element "
                "or a list.",
                key,
            )
        counts = [entry for entry in basis if isinstance(entry, int) and entry >= 2]
        if len(counts) == len(basis):
            return hats.grid_hats(domain, place, counts, key)
        return finite_bases.given_functions(domain, place, [validate(Field, f, key) for f in basis])

    def _add_uncertain(
        self,
        name: str,
        basis: Basis,
        place: Place | None,
        wanted: Uncertainty,
        values_at: Callable[[int], sparse.csr_array] | None = None,
    ) -> Any:
        start = np.zeros(len(basis.ids))
        return self._add(
            self._stated.parameters,
            name,
            basis,
            place,
            start,
            uncertainty=wanted,
            values_at=values_at,
        )

    def _add(
        self,
        to: list[Quantity],
        name: str,
        basis: Basis,
        place: Place | None,
        start: Array,
        **more: Any,
    ) -> Any:
        require_new(name, [other.name for other in to])
        function = None if basis.values is None else self._function(name, basis, place)
        to.append(Quantity(name, basis, function, start, **more))
        return function

    def _function(self, name: str, basis: Basis, place: Place | None) -> Any:
        function, forms = fem.Function(basis.space or self._domain.hats), self._stated.forms
        if basis.is_uniform:
            forms.uniform.add(function)
        elif place is not None and not place.has_cells:
            forms.on_facets[function] = name, place
        return function

    def _require_room(self, name: str, basis: Basis, lower: Array, upper: Array) -> None:
        comm, crossed = self._domain.comm, lower >= upper
        if comm.allreduce(int(crossed.sum())):
            rows = np.column_stack([basis.nodes(self._domain), lower, upper])[crossed].tolist()
            *point, least, most = min(filter(None, comm.allgather(min(rows, default=None))))
            raise InputError(
                f"the upper bound of {name} must exceed the lower one, but at "
                f"{format_point(np.array(point))} they are {most:g} and {least:g}."
            )


def require_new(name: str, taken: Container[str]) -> None:
    if name in taken:
        raise InputError(f"the name {name!r} is used twice. Rename one of the two.", "problem")


def _place_for(basis: Any, place: Place | None, name: str) -> Place | None:
    if isinstance(basis, Sources) and place is not None:
        warn(f"The sources of {name!r} lie around their points, so {place.label!r} is ignored.")
        return None
    return place


def _require_extent(place: Place | None, key: str) -> None:
    if place is not None and POINT in place.counts:
        raise InputError(f"{place.label!r} holds single points. Use `scalar` there.", key)


def _components(name: str, shape: tuple[int, ...]) -> list[tuple[tuple[int, ...], str]]:
    letters = "xyz" if max(shape, default=0) <= 3 else [str(i) for i in range(max(shape))]
    return [
        (index, f"{name}_{''.join(letters[i] for i in index)}" if shape else name)
        for index in np.ndindex(shape)
    ]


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
