"""The programme, its faces and its answer."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import NamedTuple, Self

import numpy as np

from hdsa._operators import Array
from hdsa._optimality.hessian import Curvature
from hdsa._optimality.subproblem.conflict import Conflict

# A limit is crossed, or a multiplier has the wrong sign, only beyond this share of its terms.
_TOLERANCE = 1e-11


class Sides(NamedTuple):
    """For each control and each constraint: −1 at its lower limit, 1 at its upper, 0 between."""

    controls: Array
    constraints: Array


@dataclass(frozen=True)
class Programme:
    """Minimise gᵀx + ½xᵀHx + ½‖N_o x − misfit‖², with x and N_c x within their limits."""

    of: Curvature
    gradient: Array
    lowest: Array
    highest: Array
    # The limits of N x. Those of an observation are equal.
    floor: Array
    ceiling: Array
    # The rounding in them, and the control that x is added to.
    noise: Array
    control: Array

    @property
    def is_equality(self) -> Array:
        return (self.floor == self.ceiling)[: self.of.constraints]

    @property
    def has_limits(self) -> bool:
        """Collective."""
        has_bounds = bool(np.isfinite([self.lowest, self.highest]).any())
        return bool(self.of.layout.max(has_bounds) or self.of.constraints)

    def only_equalities(self) -> Sides:
        return Sides(np.zeros(len(self.gradient), int), self.is_equality.astype(int))

    def on_face(self, sides: Sides) -> tuple[Array, Array, Array]:
        """The change of the held controls, and the b and s that it leaves for a `Solve`."""
        held = np.select([sides.controls < 0, sides.controls > 0], [self.lowest, self.highest])
        b = self.gradient[:, None]
        if self.of.layout.max(bool(held.any())):
            b = b + self.of.apply(held[:, None])
        wanted, count = self.floor.copy(), self.of.constraints
        limits = [self.floor[:count], self.ceiling[:count]]
        wanted[:count] = np.select([sides.constraints < 0, sides.constraints > 0], limits)
        return held, b, (self.of.rows(held) - wanted)[:, None]

    def confined(self, sides: Sides, share: float) -> Self:
        """With the held controls that `share` of the way to a bound, and binding rows fixed."""
        is_held, rows = sides.controls != 0, np.zeros(len(self.floor))
        held = share * np.where(sides.controls < 0, self.lowest, self.highest)
        rows[: self.of.constraints] = sides.constraints
        return replace(
            self,
            lowest=np.where(is_held, held, self.lowest),
            highest=np.where(is_held, held, self.highest),
            floor=np.where(rows > 0, self.ceiling, self.floor),
            ceiling=np.where(rows < 0, self.floor, self.ceiling),
        )

    def crossed(self, x: Array) -> Sides:
        """The limits that x lies beyond. Collective."""
        size, count = abs(x) + abs(self.control), self.of.constraints
        reach = self.of.layout.sum(abs(self.of.gradients.T) @ size)
        rows = _beyond(self.of.rows(x), self.floor, self.ceiling, _TOLERANCE * reach + self.noise)
        return Sides(_beyond(x, self.lowest, self.highest, 1e-15 * size), rows[:count])

    def wrong_pulls(self, sides: Sides, x: Array, y: Array, scale: Array) -> Sides:
        """How hard each limit in `sides` pulls where it may only push; 0 for most. Collective."""
        of, count = self.of, self.of.constraints
        curved = of.apply(x[:, None])[:, 0]
        terms = abs(self.gradient) + abs(curved) + abs(of.gradients) @ abs(y)
        on_controls = sides.controls * (self.gradient + curved + of.gradients @ y)
        is_wrong = (on_controls > _TOLERANCE * terms) & (self.lowest < self.highest)
        lengths = np.sqrt(of.layout.sum(scale**-2 @ of.gradients[:, :count] ** 2))
        on_rows = -sides.constraints * y[:count] * lengths * ~self.is_equality
        least = _TOLERANCE * np.sqrt(of.layout.sum(np.sum((terms / scale) ** 2)))
        return Sides(is_wrong * on_controls / scale, (on_rows > least) * on_rows)


def _beyond(values: Array, lower: Array, upper: Array, tolerance: Array) -> Array:
    return (values > upper + tolerance).astype(int) - (values < lower - tolerance)


@dataclass(frozen=True)
class Step:
    """The change of this rank's controls, and the multipliers of all rows of N after it."""

    change: Array
    multipliers: Array
    sides: Sides
    # Whether it minimises the programme as it was given, with a definite Hessian.
    is_exact: bool
    # Whether the Hessian was seen not to be definite.
    is_concave: bool
    is_stiff: bool
    # The constraints that no step meets together, and that this one only comes closest to.
    conflict: Conflict | None = None
    # The change for a share of the step, if that is not the share of `change`. Collective.
    bend: Callable[[float], Array] | None = field(default=None, repr=False)
    # The short change that undoes a change of the rows. Collective.
    restore: Callable[[Array], Array] | None = field(default=None, repr=False)
