"""The bounds and constraints at the optimum: which hold it, and how likely each is to break."""

import numpy as np

from hdsa._operators import Array
from hdsa._optimality.derivative import Jacobian, Standing, constraint_slopes
from hdsa._optimality.optimum import Optimum
from hdsa._optimality.system import Rows, System
from hdsa._progress import log, warn
from hdsa._spread import Prior

_MOST_LISTED = 10


def warn_of_bounds(jacobian: Jacobian) -> None:
    """Collective."""
    layout = jacobian.operator.rows
    if held := int(layout.sum(np.sum(~jacobian.free))):
        log.info(f"{held:,} of {layout.size:,} controls are at a bound and are held fixed")
    if held == layout.size:
        warn("Every control is at a bound, so every index is zero.")
    numbers = layout.gather(np.flatnonzero(jacobian.degenerate) + layout.local.start + 1)
    if len(numbers):
        warn(
            f"{len(numbers):,} control(s) lie at a bound with a vanishing multiplier (number "
            f"{_listed(list(map(str, numbers)))}). The optimum has no derivative there: the "
            "indices hold only for changes that keep them at the bound.",
        )


def warn_of_constraints(standing: Standing, rows: Rows) -> None:
    if rows.constraints:
        log.info(f"{np.count_nonzero(standing.sides):,} of {rows.constraints:,} constraints bind")
    if marginal := [rows.labels[row] for row in np.flatnonzero(standing.is_marginal)]:
        warn(
            f"{len(marginal):,} constraint(s) barely bind: {_listed(marginal)}. The least change "
            "can make or break the contact, so the derivative is one-sided: the indices and the "
            "spread hold for one side only."
        )


def constraint_stds(system: System, optimum: Optimum, prior: Prior) -> Array:
    """Of each constraint's value under the priors, if the nominal plan is kept. Collective."""
    count = system.problem.rows.constraints
    variances, width = np.zeros(count), system.plan.chunk * system.sweeps.ranks.across.size
    for start in range(0, count, width):
        rows = np.arange(start, min(start + width, count))
        slopes = constraint_slopes(system, optimum, rows)
        variances[rows] = prior.layout.dots(slopes, prior.apply(slopes))
    return np.sqrt(np.maximum(variances, 0))


def _listed(names: list[str]) -> str:
    return ", ".join(names[:_MOST_LISTED]) + (", ..." if len(names) > _MOST_LISTED else "")
