"""What controls, parameters and given fields share: a basis, a place and a function."""

from collections.abc import Sequence
from typing import Any

import basix
import numpy as np
from dolfinx import fem

from hdsa._errors import InputError
from hdsa._fem.assembly import element_of, names_element
from hdsa._fem.bases import Basis, Quantity, cells, finite_bases, hats, nodal, sources
from hdsa._fem.clock import varies
from hdsa._fem.geometry import (
    POINT,
    Located,
    Place,
    PointSet,
    read_point_set,
)
from hdsa._fem.model.definition import Definition, require_new
from hdsa._fem.model.nominal_fields import NominalField
from hdsa._operators import Array
from hdsa._progress import warn
from hdsa._settings import Field, Points, Sources, validate


class Quantities:
    """Its methods are collective."""

    def __init__(self, stated: Definition) -> None:
        self._stated, self._domain = stated, stated.domain
        self._indicators: dict[Place, Any] = {}

    def at(self, step: int, given: Any, key: str, names: Sequence[str] = ()) -> Any:
        """What is given for a field, at a step if the problem has any."""
        stepping = self._stated.stepping
        return given if stepping is None else stepping.clock.at(step, given, key, names)

    def given(self, name: str, take: Any, fields: list[Field], *options: Any) -> Any:
        """A field of the study as a function, which follows the steps if it varies in time."""

        def at(step: int) -> NominalField:
            return take(self._domain, [self.at(step, each, name) for each in fields], *options)

        stated = self._stated
        require_new(name, stated.fields)
        if stated.stepping is not None and any(map(varies, fields)):
            stated.fields[name], function = stated.stepping.field(at)
            return function
        stated.fields[name] = at(0)
        return stated.fields[name].function(self._domain)

    def points(self, settings: Points, columns: Sequence[str]) -> tuple[PointSet, Located]:
        found = read_point_set(settings, self._domain, columns)
        self._stated.point_sets.append(found)
        return found, found.locate(self._domain)

    def confined(self, function: Any, place: Place | None) -> Any:
        """A function on some cells ends at their rim, and does not fade across the next ones."""
        if place is None or not place.has_cells:
            return function
        if place not in self._indicators:
            inside = np.isin(np.arange(len(self._domain.cell_ids)), place.cells)[:, None]
            self._indicators[place] = NominalField(inside, on_cells=True).function(self._domain)
        return self._indicators[place] * function

    def shaped_basis(
        self, given: Any, place: Place | None, key: str
    ) -> tuple[Basis, tuple[int, ...]]:
        domain = self._domain
        if not names_element(given, domain.mesh):
            return self.basis(given, place, key), ()
        element = element_of(given, domain.mesh)
        shape = tuple(element.reference_value_shape)
        scalar = element.sub_elements[0] if element.sub_elements else element
        if element.is_real:
            return self.basis("scalar", place, key), shape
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
            return self.basis("mesh" if scalar.degree else "cells", place, key), shape
        _require_extent(place, key)
        if scalar.discontinuous and nodal.kind_of(place) == "boundary":
            raise InputError("on facets, a discontinuous function must have the degree 0.", key)
        return nodal.lagrange_functions(domain, place, scalar), shape

    def basis(self, basis: Any, place: Place | None, key: str) -> Basis:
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

    def add(
        self,
        to: list[Quantity],
        name: str,
        basis: Basis,
        place: Place | None,
        start: Array,
        **more: Any,
    ) -> Any:
        require_new(name, [other.name for other in to])
        function = None if basis.values is None else self.function(name, basis, place)
        to.append(Quantity(name, basis, function, start, **more))
        return function

    def function(self, name: str, basis: Basis, place: Place | None) -> Any:
        function, forms = fem.Function(basis.space or self._domain.hats), self._stated.forms
        if basis.is_uniform:
            forms.uniform.add(function)
        elif place is not None and not place.has_cells:
            forms.on_facets[function] = name, place
        return function


def place_for(basis: Any, place: Place | None, name: str) -> Place | None:
    if isinstance(basis, Sources) and place is not None:
        warn(f"The sources of {name!r} lie around their points, so {place.label!r} is ignored.")
        return None
    return place


def _require_extent(place: Place | None, key: str) -> None:
    if place is not None and POINT in place.counts:
        raise InputError(f"{place.label!r} holds single points. Use `scalar` there.", key)


def components(name: str, shape: tuple[int, ...]) -> list[tuple[tuple[int, ...], str]]:
    letters = "xyz" if max(shape, default=0) <= 3 else [str(i) for i in range(max(shape))]
    return [
        (index, f"{name}_{''.join(letters[i] for i in index)}" if shape else name)
        for index in np.ndindex(shape)
    ]
