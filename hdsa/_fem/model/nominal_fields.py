"""A study's fields as DOLFINx functions."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from dolfinx import fem

from hdsa._errors import InputError
from hdsa._fem.geometry import Domain, Place
from hdsa._operators import Array
from hdsa._settings import Field, Regions, StoredValues, validate


@dataclass(frozen=True)
class NominalField:
    """A row for each local cell or vertex, and a column for each component."""

    values: Array
    on_cells: bool
    # The local vertices at which it is defined, if not all.
    support: Array | None = None
    # Whether the problem needs it to be positive.
    positive: bool = False

    def function(self, domain: Domain) -> Any:
        width = self.values.shape[1]
        shape = (width,) if width > 1 else ()
        element = ("DG", 0, shape) if self.on_cells else ("Lagrange", 1, shape)
        function = fem.Function(fem.functionspace(domain.mesh, element))
        by_cell = self.values[:, None] if self.on_cells else self.values[domain.hats.dofmap.list]
        function.x.array.reshape(-1, width)[function.function_space.dofmap.list] = by_cell
        return function


def components(given: Any, name: str, dimension: int) -> list[Field]:
    """One field, or one for each axis."""
    if not isinstance(given, list | tuple):
        return [validate(Field, given, name)]
    fields = [validate(Field, each, name) for each in given]
    if len(fields) != dimension:
        raise InputError(
            f"the list has {len(fields)} fields; give one for each of the {dimension} axes.",
            fields[0]._key.removesuffix("[0]") if fields else f"problem.{name}",
        )
    return fields


def on_cells(
    domain: Domain, fields: list[Field], place: Place | None, positive: bool
) -> NominalField:
    """Zero outside the place. Collective."""
    if place is not None and not place.has_cells:
        raise InputError(
            f"{place.label!r} holds {place.noun} and no cells. Use model.vertex_field."
        )
    rows = slice(None) if place is None else place.cells
    centres, ids = domain.centres()[rows], domain.cell_ids[rows]
    values = np.zeros((len(domain.cell_ids), len(fields)))
    for column, each in enumerate(fields):
        values[rows, column] = domain.sampler.values(each, centres, ids, positive)
    return NominalField(values, on_cells=True, positive=positive)


def on_vertices(
    domain: Domain, fields: list[Field], place: Place | None, positive: bool
) -> NominalField:
    """Collective."""
    columns = [_at_vertices(domain, each, place, positive) for each in fields]
    support = None if place is None else place.vertices
    return NominalField(np.column_stack(columns), False, support, positive)


def _at_vertices(domain: Domain, field: Field, place: Place | None, positive: bool) -> Array:
    if place is not None and place.has_cells and isinstance(field.root, StoredValues | Regions):
        # Values by cell come from the place's own cells alone, never from those beside it.
        return place.means(on_cells(domain, [field], place, positive).values)[:, 0]
    rows = slice(None) if place is None else place.vertices
    values = np.zeros(len(domain.vertices))
    values[rows] = domain.at_vertices(field, rows, positive)
    return values
