"""Which θ a draw stands for, and which studies cannot be sampled."""

from collections import Counter

import numpy as np

from hdsa._errors import InputError
from hdsa._fem.departures import curved_boundary_values, least_nominal, negative_quantities
from hdsa._fem.discretisation import Discretisation
from hdsa._operators import Array
from hdsa._sampling import STREAM, Departures
from hdsa._settings import Sampling
from hdsa._spread import Prior

# Of so many draws, that many may make a positive quantity negative. Such samples count as failed.
_TRIED, _MOST_NEGATIVE = 100, 4
_DRAWS_AT_ONCE = 10


def departures_of(problem: Discretisation) -> Departures:
    parameters = problem.lagrangian.unknowns.parameters
    levels = np.zeros(parameters.layout.local_size)
    for each in parameters.quantities:
        levels[parameters.rows_of(each.name)] = (each.uncertainty and each.uncertainty.level) or 0

    def objection(theta: Array) -> str | None:
        names = negative_quantities(problem.stated, parameters, theta)
        return f"{names[0]!r} must be positive, and is not everywhere" if names else None

    return Departures(levels, objection)


def require_fit_for_sampling(problem: Discretisation, prior: Prior, sampling: Sampling) -> None:
    """Collective."""
    if sampling.indices and (curved := curved_boundary_values(problem.stated)):
        raise InputError(
            f"a Dirichlet value is not linear in {curved[0]!r}, so its indices are known at the "
            "nominal value alone. Impose that value in the residual, or remove this key.",
            "sampling.indices",
        )
    stated, parameters = problem.stated, problem.lagrangian.unknowns.parameters
    at_risk = {
        each.name: each.uncertainty
        for each in parameters.quantities
        if each.uncertainty and each.uncertainty.std
        if each.name in stated.fields and stated.fields[each.name].positive
    }
    departures, negative = departures_of(problem), Counter[str]()
    for first in range(0, _TRIED if at_risk else 0, _DRAWS_AT_ONCE):
        # One seed for all studies, so that a refusal does not come and go with theirs.
        for xi in prior.draw((0, STREAM), range(first, first + _DRAWS_AT_ONCE)).T:
            negative.update(negative_quantities(stated, parameters, departures.theta(xi)))
    for name, wanted in at_risk.items():
        if negative[name] > _MOST_NEGATIVE:
            raise InputError(
                f"a std of {wanted.std:g} makes {name!r} negative in {negative[name]} of {_TRIED} "
                f"draws, since its nominal value falls to {least_nominal(stated, name):.3g}. Give "
                "a `level` instead, which sampling keeps positive.",
                f"{wanted._key}.std",
            )
