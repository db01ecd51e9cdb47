"""How an uncertain quantity departs from its nominal value."""

from typing import Any

import numpy as np
import ufl
from dolfinx import fem

from hdsa._errors import InputError
from hdsa._fem.geometry import Domain
from hdsa._operators import Array
from hdsa._settings import Uncertainty, uncertainty


def varied(nominal: Any, s: Any, wanted: Uncertainty, domain: Domain) -> Any:
    """nominal × (1 + level s), or nominal + std s in each component. None stands for a factor."""
    if wanted.level is not None:
        if nominal is not None and all(domain.comm.allgather(_is_zero(ufl.as_ufl(nominal)))):
            uncertainty.warn_of_zero(wanted)
        factor = 1 + fem.Constant(domain.mesh, wanted.level) * s
        return factor if nominal is None else nominal * factor
    if nominal is None:
        raise InputError(
            "the problem takes this quantity as a factor, so a std has no nominal value to add to. "
            "Give a level, or let the problem pass the value: model.uncertain(name, value).",
            f"{wanted._key}.std",
        )
    shift, shape = fem.Constant(domain.mesh, wanted.std) * s, ufl.as_ufl(nominal).ufl_shape
    return nominal + (ufl.as_tensor(np.ones(shape).tolist()) * shift if shape else shift)


def data_slopes(data: Array, wanted: Uncertainty) -> Array:
    """The derivative of each datum by its own θ."""
    if wanted.level is None:
        return np.full(len(data), wanted.std)
    if not data.any():
        uncertainty.warn_of_zero(wanted)
    return wanted.level * data


def _is_zero(value: Any) -> bool:
    """On this rank, as far as its functions and constants show without evaluating it."""
    if isinstance(value, fem.Function | fem.Constant):
        return not np.any(value.x.array if isinstance(value, fem.Function) else value.value)
    if isinstance(value, ufl.classes.Product):
        return any(map(_is_zero, value.ufl_operands))
    if isinstance(value, ufl.classes.Sum | ufl.classes.ListTensor):
        return all(map(_is_zero, value.ufl_operands))
    if isinstance(value, ufl.classes.Indexed | ufl.classes.ComponentTensor):
        return _is_zero(value.ufl_operands[0])
    return isinstance(value, ufl.classes.Zero)
