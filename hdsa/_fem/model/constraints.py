"""Constraints as a problem states them."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import ufl
from scipy import sparse

from hdsa._errors import InputError, suggest
from hdsa._fem.assembly import with_fixed_quadrature
from hdsa._fem.bases import Quantity
from hdsa._fem.geometry import PointSet, format_point
from hdsa._fem.model.stepping import History
from hdsa._operators import Array


@dataclass(frozen=True)
class Constraint:
    """Rows with limits: of the state at points, of the controls, or one integral."""

    name: str
    lower: Array
    upper: Array
    # The rows that this rank has a part in.
    mine: Array
    points: PointSet | None = None
    # The matrix that evaluates the state for those rows.
    evaluation: sparse.csr_array | None = None
    # By control, a whole matrix with a column for each of its coefficients.
    weights: dict[str, sparse.csr_array] = field(default_factory=dict)
    form: ufl.Form | None = None
    history: History | None = None
    # The rows of sums are those of one period after another.
    periods: int = 1

    @property
    def labels(self) -> list[str]:
        if self.points is not None:
            places = self.points.names or map(format_point, self.points.coordinates)
            return [f"{self.name} at {place}" for place in places]
        count = len(self.lower) // self.periods
        names = [f"{self.name} {row + 1}" for row in range(count)] if count > 1 else [self.name]
        if self.periods == 1:
            return names
        return [f"{name}, period {period + 1}" for period in range(self.periods) for name in names]


def on_integral(name: str, form: ufl.Form, lower: Any, upper: Any) -> Constraint:
    if not with_fixed_quadrature(form).coefficients():
        raise InputError(f"the constraint {name} holds neither the state nor a control. Remove it.")
    return Constraint(name, *_limits(name, 1, lower, upper), np.arange(1), form=form)


def on_controls(
    name: str, weights: Mapping[str, Any], controls: list[Quantity], lower: Any, upper: Any
) -> Constraint:
    """Weights for one period's coefficients give rows in each period."""
    sizes = {each.name: each.basis.size for each in controls}
    if unknown := [control for control in weights if control not in sizes]:
        hint = suggest(unknown[0], sizes)
        raise InputError(f"the constraint {name} names {unknown[0]!r}, which is no control. {hint}")
    periods = {each.name: each.periods for each in controls if each.name in weights}
    if any(np.shape(weights[key])[-1:] == (sizes[key],) for key in periods if periods[key] > 1):
        periods = dict.fromkeys(periods, 1)
    matrices = {
        key: _matrix(name, key, given, sizes[key] // periods[key]) for key, given in weights.items()
    }
    if len(counts := {matrix.shape[0] for matrix in matrices.values()}) != 1:
        raise InputError(
            f"the weights of the constraint {name} have {sorted(counts)} rows. Give each control "
            "the same number."
        )
    count, most = counts.pop(), max(periods.values())
    lowest, highest = (np.tile(each, most) for each in _limits(name, count, lower, upper))
    for key, matrix in matrices.items():
        pattern = np.eye(most) if periods[key] > 1 else np.ones((most, 1))
        matrices[key] = sparse.kron(sparse.csr_array(pattern), matrix, format="csr")
    return Constraint(
        name, lowest, highest, np.arange(count * most), weights=matrices, periods=most
    )


def at_points(
    name: str,
    points: PointSet,
    mine: Array,
    evaluation: sparse.csr_array,
    lower: Array,
    upper: Array,
) -> Constraint:
    """`lower` and `upper` are NaN where a point has no such limit."""
    if len(loose := np.flatnonzero(np.isnan(lower) & np.isnan(upper))):
        raise points.error(loose[0], f"has no limit. Give {points.settings._key}.lower or upper.")
    if len(crossed := np.flatnonzero(lower > upper)):
        row = crossed[0]
        raise points.error(row, f"has lower {lower[row]:g} above upper {upper[row]:g}. Swap them.")
    lower, upper = np.fmax(lower, -np.inf), np.fmin(upper, np.inf)
    return Constraint(name, lower, upper, mine, points, evaluation)


def _matrix(name: str, control: str, given: Any, size: int) -> sparse.csr_array:
    matrix = given if sparse.issparse(given) else np.asarray(given, dtype=float)
    matrix = np.full(size, matrix) if matrix.ndim == 0 else matrix
    if matrix.ndim > 2 or matrix.shape[-1] != size:
        raise InputError(
            f"the constraint {name} gives {control} weights of the shape {matrix.shape}. Give one "
            f"number, {size:,} of them, or a matrix of {size:,} columns."
        )
    found = sparse.csr_array(matrix.reshape(-1, size), dtype=float)
    if not np.isfinite(found.data).all():
        raise InputError(f"the constraint {name} gives {control} a weight that is not finite.")
    return found


def _limits(name: str, count: int, lower: Any, upper: Any) -> tuple[Array, Array]:
    if lower is None and upper is None:
        raise InputError(f"the constraint {name} has no limit. Give lower, upper or both.")
    given = (-np.inf if lower is None else lower), (np.inf if upper is None else upper)
    if any(np.shape(each) not in ((), (count,)) for each in given):
        raise InputError(f"the constraint {name} has {count} row(s). Give as many limits, or one.")
    lowest, highest = (np.broadcast_to(np.asarray(each, dtype=float), count) for each in given)
    if len(crossed := np.flatnonzero(~(lowest <= highest))):
        low, high = lowest[crossed[0]], highest[crossed[0]]
        raise InputError(
            f"the constraint {name} has lower {low:g} above upper {high:g}. Swap them."
        )
    return lowest, highest
