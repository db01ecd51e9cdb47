"""How an uncertain quantity departs from its nominal value."""

from typing import Any

import numpy as np
import ufl
from dolfinx import fem

from hdsa._errors import InputError
from hdsa._fem.geometry import Domain
from hdsa._operators import Array
from hdsa._settings import Uncertainty


def varied(nominal: Any, s: Any, wanted: Uncertainty, domain: Domain) -> Any:
    """nominal × (1 + level s), or nominal + std s in each component. None stands for a factor."""
    if wanted.level is not None:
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
    return np.full(len(data), wanted.std) if wanted.level is None else wanted.level * data
