"""Whether a change of θ makes a field negative that the problem needs to be positive."""

from collections.abc import Iterator

import numpy as np

from hdsa._fem.bases import Coefficients, Quantity
from hdsa._fem.model import Definition
from hdsa._operators import Array


def negative_quantities(stated: Definition, parameters: Coefficients, theta: Array) -> list[str]:
    """Those that are 0 or less at a corner of some cell. Collective over a group."""
    found, local = [], None
    for quantity, nominal in _positive(stated):
        wanted, values = quantity.uncertainty, quantity.basis.values
        assert wanted is not None and values is not None
        local = parameters.halo.fetch(theta) if local is None else local
        nodes = quantity.function.function_space.dofmap.list
        s = (parameters.widened(quantity.name, values) @ local)[nodes]
        if s.shape[1] != nominal.shape[1] > 1:
            s = s.min(axis=1, keepdims=True)
        varied = nominal + wanted.std * s if wanted.std else 1 + wanted.level * s
        # A field is 0 outside its place.
        if parameters.layout.max(bool(np.any((varied <= 0) & (nominal > 0)))):
            found.append(quantity.name)
    return found


def least_nominal(stated: Definition, name: str) -> float:
    """Of a positive field. Collective over a group."""
    values = stated.fields[name].values
    return float(min(stated.domain.comm.allgather(np.min(values[values > 0], initial=np.inf))))


def _positive(stated: Definition) -> Iterator[tuple[Quantity, Array]]:
    """With the least component of the nominal field, in each cell or at each of its corners."""
    for quantity in stated.parameters:
        field = stated.fields.get(quantity.name)
        if field and field.positive and quantity.uncertainty and quantity.function is not None:
            least = field.values.min(axis=1)
            yield (
                quantity,
                least[:, None] if field.on_cells else least[stated.domain.hats.dofmap.list],
            )
