"""One number that says whether a step has helped, constraints included."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from hdsa._operators import Array
from hdsa._optimality.subproblem import Programme, Step


@dataclass(frozen=True)
class Merit:
    """What the rows add to the rest of the objective, by how far each misses its limits.

    A constraint costs its price times the violation. An observation costs half its square, but
    beyond its price only grows linearly: the square of a stiff one would refuse every step along
    the curved set of controls that fit it. Prices above the multipliers leave the minimum in place.
    """

    constraints: int
    prices: Array

    @classmethod
    def for_step(cls, step: Step, programme: Programme, rows: int, earlier: Self | None) -> Self:
        count = programme.of.constraints
        prices = np.full(rows, np.inf)
        prices[:count] = 2 * abs(step.multipliers[:count])
        if earlier is not None:
            prices[:count] = np.maximum(prices, (prices + earlier.prices) / 2)[:count]
        if step.is_stiff:
            prices[count:] = 10 * abs(step.multipliers[count:]).max()
        return cls(count, prices)._descending(step.change, programme)

    def _descending(self, change: Array, programme: Programme) -> Self:
        """With prices at which coming closer to the constraints is worth what it costs."""
        count, of = self.constraints, programme.of
        if not count:
            return self
        lengths = np.sqrt(of.layout.sum(np.sum(of.gradients[:, :count] ** 2, axis=0)))
        weights = 1 / np.where(lengths > 0, lengths, np.inf)
        before, after = (_misses(programme, each) for each in (0 * change, change))
        closer = weights @ np.maximum(abs(before) - abs(after) - programme.noise, 0)[:count]
        promised = self.promised(programme, change)
        if promised > 0 or not closer > 0:
            return self
        prices = self.prices.copy()
        prices[:count] += weights * (-2 * promised or closer) / closer
        return replace(self, prices=prices)

    def penalty(self, misses: Array) -> float:
        count, size = self.constraints, abs(misses)
        core = np.minimum(size[count:], self.prices[count : len(size)])
        return float(self.prices[:count] @ size[:count] + core @ (size[count:] - core / 2))

    def promised(self, programme: Programme, change: Array) -> float:
        """The gain if the rest of the objective and the rows were linear. Collective."""
        before, after = (self.penalty(_misses(programme, each)) for each in (0 * change, change))
        return before - after - float(programme.of.layout.sum(programme.gradient @ change))

    def noise(self, misses: Array, rounding: Array) -> float:
        """What rounding in the rows does to the penalty."""
        return self.penalty(abs(misses) + rounding) - self.penalty(misses)


def _misses(programme: Programme, change: Array) -> Array:
    moved = programme.of.rows(change)
    return moved - np.clip(moved, programme.floor, programme.ceiling)
