"""Taking a study's fields on to the mesh, and checking their values. All are collective."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from ufl.algorithms import extract_coefficients

import hdsa


def nominal_field(model: hdsa.Model, name: str, field: hdsa.Field, **place: Any) -> Any:
    """Stored values belong to cells; all else, and all on a boundary, is taken at the vertices."""
    if isinstance(field.root, float | str) or "on" in place:
        return model.vertex_field(name, field, **place)
    return model.cell_field(name, field, **place)


def largest(model: hdsa.Model, functions: Sequence[Any]) -> float:
    mine = max(_in_cells(each).max(initial=-np.inf) for each in functions)
    return float(max(model.mesh.comm.allgather(mine)))


def require_at_least(
    model: hdsa.Model, function: Any, floor: Any, key: str, words: str, *, strictly: bool = False
) -> None:
    """A `floor` is another function, or None for 0."""
    excess = _in_cells(function) - (0 if floor is None else _in_cells(floor))
    cells = np.flatnonzero((excess <= 0 if strictly else excess < 0).any(axis=1))
    geometry = model.mesh.geometry
    centres = geometry.x[geometry.dofmaps[0][cells], : model.dimension].mean(axis=1)
    if found := list(filter(None, model.mesh.comm.allgather(min(centres.tolist(), default=None)))):
        place = ", ".join(f"{each:.10g}" for each in min(found))
        raise hdsa.InputError(
            f"must be {'above' if strictly else 'at least'} {words}, but is not in the cell at "
            f"({place}). Correct it there.",
            key,
        )


def _in_cells(function: Any) -> Any:
    """A row of values for each cell. A field on some cells has their indicator as a factor."""
    factors = extract_coefficients(function)
    return math.prod(each.x.array[each.function_space.dofmap.list] for each in factors)
