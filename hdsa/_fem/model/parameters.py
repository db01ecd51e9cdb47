"""Parameters: the quantities that a problem or its study makes uncertain."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np
from scipy import sparse

from hdsa._errors import InputError
from hdsa._fem.assembly import narrow_indices
from hdsa._fem.bases import Basis, finite_bases, sources
from hdsa._fem.clock import varies
from hdsa._fem.geometry import (
    Located,
    Place,
    PointSet,
)
from hdsa._fem.model.definition import Definition
from hdsa._fem.model.forms import find_place
from hdsa._fem.model.quantities import Quantities, components, place_for
from hdsa._fem.model.uncertainty import data_slopes, varied
from hdsa._fem.model.values import coefficients, component_of, tensor_of
from hdsa._operators import Array
from hdsa._settings import Problem, Sources, Uncertainty, validate


class Parameters:
    """Adds them to a definition. A vector is one for each component. Its methods are collective."""

    def __init__(self, problem: Problem, stated: Definition, quantities: Quantities) -> None:
        self._problem, self._stated, self._domain = problem, stated, stated.domain
        self._quantities = quantities

    def add(
        self, name: str, given: Any, place: Place | None, nominal: Any, prior: dict[str, Any]
    ) -> Any:
        wanted = self._offer(name) or (validate(Uncertainty, prior, name) if prior else None)
        if wanted is not None and wanted.nodes != "mesh":
            raise InputError("the problem fixes these nodes; remove this.", f"{wanted._key}.nodes")
        place = place_for(given, place, name)
        basis, shape = self._quantities.shaped_basis(given, place, name)
        functions = []
        for index, label in components(name, shape):
            value = component_of(nominal, index, shape)
            start = coefficients(value, basis, self._domain, label, "the nominal value")
            if wanted is None:
                functions.append(
                    self._quantities.add(self._stated.parameters, label, basis, place, start)
                )
                continue
            fixed = self._quantities.function(label, basis, place)
            fixed.x.array[:] = basis.values @ start
            change = self._add_uncertain(label, basis, place, wanted)
            functions.append(varied(fixed, change, wanted, self._domain))
        return self._quantities.confined(tensor_of(functions, shape), place)

    def uncertain(self, name: str, nominal: Any, on: Any, inside: Any) -> Any:
        if (wanted := self._offer(name)) is None:
            return 1.0 if nominal is None else nominal
        place = find_place(self._stated.boundaries, on, inside)
        basis = self._quantities.basis(wanted.nodes, place, f"{wanted._key}.nodes")
        change = self._quantities.confined(self._add_uncertain(name, basis, place, wanted), place)
        return varied(nominal, change, wanted, self._domain)

    def source(self, name: str, settings: Sources, defaults: dict[str, Any]) -> tuple[Any, Any]:
        points, located = self._quantities.points(settings, sources.FIXED_COLUMNS)
        numbers = {key: None if each is None else 0.0 for key, each in defaults.items()}
        numbers["conductance"] = defaults["conductance"]
        basis, key = sources.fixed_sources(self._domain, points, located, settings, numbers)
        given, stepping = defaults[key], self._stated.stepping

        def values(step: int) -> Array:
            value = self._quantities.at(step, given, name, points.well_labels)
            if value is None:
                return sources.one_a_well(points, key, np.nan)
            found = coefficients(value, basis, self._domain, name, f"the {key}")
            return sources.one_a_well(points, key, found)

        supply, conductance = (self._quantities.function(name, basis, None) for _ in range(2))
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

    def _offer(self, name: str) -> Uncertainty | None:
        self._stated.offered.append(name)
        return self._problem.uncertain.get(name)

    def _offer_by_point(self, name: str) -> Uncertainty | None:
        if (wanted := self._offer(name)) is not None and wanted.nodes != "mesh":
            raise InputError(
                "data have one parameter a point; remove this.", f"{wanted._key}.nodes"
            )
        return wanted

    def _add_uncertain(
        self,
        name: str,
        basis: Basis,
        place: Place | None,
        wanted: Uncertainty,
        values_at: Callable[[int], sparse.csr_array] | None = None,
    ) -> Any:
        start = np.zeros(len(basis.ids))
        return self._quantities.add(
            self._stated.parameters,
            name,
            basis,
            place,
            start,
            uncertainty=wanted,
            values_at=values_at,
        )
