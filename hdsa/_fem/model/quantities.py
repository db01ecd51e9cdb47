"""Controls and parameters: their bases, their starting values and their functions."""

from collections.abc import Container, Sequence
from dataclasses import replace
from typing import Any

import basix
import numpy as np
from dolfinx import fem
from scipy import sparse

from hdsa._errors import InputError
from hdsa._fem.assembly import element_of, names_element, narrow_indices
from hdsa._fem.bases import Basis, Quantity, cells, finite_bases, hats, nodal, sources
from hdsa._fem.geometry import (
    POINT,
    Located,
    Locator,
    Place,
    PointSet,
    format_point,
    read_point_set,
)
from hdsa._fem.model.definition import Definition
from hdsa._fem.model.measures import find_place
from hdsa._fem.model.nominal_fields import NominalField
from hdsa._fem.model.uncertainty import data_slopes, varied
from hdsa._fem.model.values import coefficients, component_of, tensor_of
from hdsa._operators import Array
from hdsa._progress import warn
from hdsa._settings import Bounds, Field, Points, Problem, Sources, Uncertainty, validate


class Quantities:
    """Adds them to a definition. A vector is one for each component. Its methods are collective."""

    def __init__(self, problem: Problem, stated: Definition) -> None:
        self._problem, self._stated, self._domain = problem, stated, stated.domain
        self._locator = Locator(self._domain)
        self._indicators: dict[Place, Any] = {}

    def control(
        self, name: str, given: Any, place: Place | None, initial: Any, bounds: Any, penalty: float
    ) -> Any:
        if not penalty >= 0:
            raise InputError(f"the penalty of {name} is {penalty}. Give 0 or more.")
        place = _place_for(given, place, name)
        basis, shape = self._shaped_basis(given, place, name)
        limits = _limits(getattr(given, "bounds", None) if bounds is None else bounds)
        functions = []
        for index, label in _components(name, shape):
            start, lower, upper = (
                coefficients(component_of(value, index, shape), basis, self._domain, label, what)
                for value, what in zip(
                    (initial, *limits),
                    ("the initial value", "the lower bound", "the upper bound"),
                    strict=True,
                )
            )
            if isinstance(given, Sources):
                start = sources.initial_rates(self._stated.point_sets[-1], given, start)
            self._require_room(label, basis, lower, upper)
            if penalty:
                self._stated.penalties[label] = penalty
            functions.append(
                self._add(
                    self._stated.controls, label, basis, place, start, lower=lower, upper=upper
                )
            )
        return self.confined(tensor_of(functions, shape), place)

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

    def source(
        self, name: str, settings: Sources, defaults: dict[str, float | None]
    ) -> tuple[Any, Any]:
        points, located = self.points(settings, sources.FIXED_COLUMNS)
        basis, values, leaks = sources.fixed_sources(
            self._domain, points, located, settings, defaults
        )
        supply, conductance = (self._function(name, basis, None) for _ in range(2))
        shapes = sparse.csr_array(basis.values)
        supply.x.array[:], conductance.x.array[:] = shapes @ values, shapes.sum(axis=1)
        if (wanted := self._offer_by_point(name)) is not None:
            slopes = narrow_indices(shapes @ sparse.diags_array(data_slopes(values, wanted)))
            supply += self._add_uncertain(name, replace(basis, values=slopes), None, wanted)
        return supply, conductance if leaks else None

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
        self, name: str, basis: Basis, place: Place | None, wanted: Uncertainty
    ) -> Any:
        start = np.zeros(len(basis.ids))
        return self._add(self._stated.parameters, name, basis, place, start, uncertainty=wanted)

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
