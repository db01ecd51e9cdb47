"""Dirichlet values whose derivative by θ changes with θ."""

import ufl
from ufl.algorithms import expand_derivatives, extract_coefficients

from hdsa._fem.model import Definition


def curved_boundary_values(stated: Definition) -> list[str]:
    """The quantities in which one is not linear. Its derivative is known at the nominal θ alone."""
    names = {each.function: each.name for each in stated.parameters if each.function is not None}
    curved = []
    for condition in stated.conditions:
        for function in filter(names.__contains__, extract_coefficients(condition.value)):
            direction = ufl.Coefficient(function.ufl_function_space())
            slope = expand_derivatives(ufl.derivative(condition.value, function, direction))
            if names.keys() & extract_coefficients(slope):
                curved.append(names[function])
    return curved
