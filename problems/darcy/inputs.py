"""Taking a study's fields on to the mesh, and checking their values. All are collective."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from ufl.algorithms import extract_coefficients

import hdsa


def nominal_field(model: hdsa.Model, name: str, field: hdsa.Field, **place: Any) -> Any:
    """Stored values belong to cells; all else, and all on a boundary, is taken at the vertices."""
    sources = getattr(field.root, "periods", [field.root])
    is_smooth = all(isinstance(each, float | str) or hasattr(each, "series") for each in sources)
    if is_smooth or "on" in place:
        return model.vertex_field(name, field, **place)
    return model.cell_field(name, field, **place)


def largest(model: hdsa.Model, functions: Sequence[Any]) -> float:
    mine = max(_in_cells(each).max(initial=-np.inf) for each in functions)
    return float(max(model.mesh.comm.allgather(mine)))


def require_at_least(
    model: hdsa.Model, function: Any, floor: Any, key: str, words: str, *, strictly: bool = False
) -> None:
    """A `floor` is another function, or None for 0."""
    for time in model.times(function, 0 if floor is None else floor):
        when = "" if time is None else f" at t = {time:.10g}"
        if (centre := _first_below(model, function, floor, strictly)) is not None:
            place = ", ".join(f"{each:.10g}" for each in centre)
            raise hdsa.InputError(
                f"must be {'above' if strictly else 'at least'} {words}, but is not in the cell "
                f"at ({place}){when}. Correct it there.",
                key,
            )


def _first_below(model: hdsa.Model, function: Any, floor: Any, strictly: bool) -> Any:
    """The centre of a cell, the same on any number of ranks; or None."""
    excess = _in_cells(function) - (0 if floor is None else _in_cells(floor))
    cells = np.flatnonzero((excess <= 0 if strictly else excess < 0).any(axis=1))
    geometry = model.mesh.geometry
    centres = geometry.x[geometry.dofmaps[0][cells], : model.dimension].mean(axis=1)
    found = model.mesh.comm.allgather(min(centres.tolist(), default=None))
    return min(filter(None, found), default=None)


def _in_cells(function: Any) -> Any:
    """A row of values for each cell. A field on some cells has their indicator as a factor."""
    factors = extract_coefficients(function)
    return math.prod(each.x.array[each.function_space.dofmap.list] for each in factors)
