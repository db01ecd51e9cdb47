"""Whether a study has priors, and what they are."""

import numpy as np

from hdsa._errors import InputError
from hdsa._fem.bases import Quantity
from hdsa._fem.discretisation import Discretisation
from hdsa._fem.geometry import per_axis
from hdsa._fem.model import Definition
from hdsa._parallel import Sweeps
from hdsa._progress import log, warn
from hdsa._settings import Uncertainty, uncertainty
from hdsa._spread import CorrelatedField, Prior


def missing_key(quantity: Quantity, stated: Definition) -> str | None:
    """The key that a quantity needs in order to have a prior, if it has none."""
    # The components of a vector share the key of its name.
    name = quantity.name if quantity.name in stated.offered else quantity.name.rpartition("_")[0]
    place, wanted = f"problem.uncertain.{name}", quantity.uncertainty
    if wanted is None:
        return f"{place}.std"
    has_prior = quantity.basis.is_finite or wanted.correlation_length
    return None if has_prior else f"{place}.correlation_length"


def has_priors(stated: Definition, needed_by: str | None) -> bool:
    """Refuses priors on some quantities only, and none if they are `needed_by` a section."""
    lacking = [(each.name, key) for each in stated.parameters if (key := missing_key(each, stated))]
    if not lacking:
        return True
    name, key = lacking[0]
    given = [each.name for each in stated.parameters if _correlated(each)]
    if given or needed_by:
        reason = f"{given[0]!r} has a correlation length" if given else f"there is {needed_by}"
        remedy = "this key" if key.endswith("length") else "a std or a level"
        raise InputError(
            f"{reason}, so every quantity needs a prior, and {name!r} has none. Give it {remedy}.",
            key,
        )
    return False


def warn_of_zero_fields(stated: Definition) -> None:
    """For a quantity that the problem takes as a factor of the field of its name. Collective."""
    for quantity in stated.parameters:
        wanted, nominal = quantity.uncertainty, stated.fields.get(quantity.name)
        if wanted is None or wanted.level is None or nominal is None:
            continue
        if not any(stated.domain.comm.allgather(nominal.values.any())):
            uncertainty.warn_of_zero(wanted)


def build_prior(problem: Discretisation, sweeps: Sweeps) -> Prior:
    """Collective."""
    parameters, fields = problem.lagrangian.unknowns.parameters, {}
    for quantity in parameters.quantities:
        if (wanted := _correlated(quantity)) is None or quantity.basis.size == 1:
            continue
        name, key = quantity.name, f"{wanted._key}.correlation_length"
        lengths = per_axis(wanted.correlation_length or 0, problem.stated.domain.dimension, key)
        points = parameters.points_of(name, quantity.basis.geometry())
        fields[name] = CorrelatedField(points, parameters.layout.comm, lengths, wanted.covariance)
        found = fields[name].correlation
        if found.error:
            log.info(f"prior of {name}: {found.method}, to a relative error of {found.error:.0e}")
        is_short = np.isfinite(found.spacing) & (lengths < found.spacing * (1 - 1e-6))
        if is_short.any() and not quantity.basis.is_finite:
            axis = int(np.argmax(is_short))
            warn(
                f"The correlation length of {name!r} along {'xyz'[axis]}, {lengths[axis]:g}, is "
                f"shorter than the spacing of its nodes, {found.spacing[axis]:.3g}. They cannot "
                "resolve it, so the spread depends on them. Use more nodes, or a longer length."
            )
    return Prior(parameters.layout, parameters.ranges, fields, sweeps)


def _correlated(quantity: Quantity) -> Uncertainty | None:
    wanted = quantity.uncertainty
    return wanted if wanted and wanted.correlation_length else None
