"""The nearest change within the bounds and the linearised constraints, for many controls."""

from dataclasses import dataclass

import numpy as np
from scipy import linalg

from hdsa._operators import Array
from hdsa._optimality.subproblem.dual_solver import solve_programme
from hdsa._optimality.subproblem.programme import Programme

_MOST_STEPS = 60


@dataclass(frozen=True)
class Projection:
    """In the norm of a diagonal. Given the multipliers it is a clipping, so Newton's method runs
    on those few alone."""

    programme: Programme
    diagonal: Array

    def __call__(self, x: Array, share: float = 1.0) -> tuple[Array, Array] | None:
        """The projection and its multipliers, for limits that undo that `share` of what is violated
        now; None if they contradict each other. Collective."""
        programme, count = self.programme, self.programme.of.constraints
        if not count:
            return np.clip(x, programme.lowest, programme.highest), np.empty(0)
        floor, ceiling = programme.floor[:count], programme.ceiling[:count]
        relief = (1 - share) * np.clip(0, floor, ceiling)
        floor, ceiling, y = floor - relief, ceiling - relief, np.zeros(count)
        for _ in range(_MOST_STEPS):
            near = self._clipped(x, y)
            values = programme.of.rows(near)[:count]
            wanted = np.select([y < 0, y > 0], [floor, ceiling], np.clip(values, floor, ceiling))
            reach = self._sum(abs(self._rows.T) @ (abs(x) + abs(near) + abs(programme.control)))
            if np.all(abs(values - wanted) <= 1e-13 * reach + programme.noise[:count]):
                return near, y
            if (goal := self._newton(near, y, floor - values, ceiling - values)) is None:
                return None
            y = self._ascend(x, y, goal, floor, ceiling)
        return None

    @property
    def _rows(self) -> Array:
        return self.programme.of.gradients[:, : self.programme.of.constraints]

    def _sum(self, part: Array) -> Array:
        return self.programme.of.layout.sum(part)

    def _clipped(self, x: Array, y: Array) -> Array:
        moved = x - self._rows @ y / self.diagonal
        return np.clip(moved, self.programme.lowest, self.programme.highest)

    def _newton(self, near: Array, y: Array, floor: Array, ceiling: Array) -> Array | None:
        """The multipliers if the controls that are clipped now stayed so."""
        is_inside = (near > self.programme.lowest) & (near < self.programme.highest)
        weights = (is_inside + 1e-9) / self.diagonal
        gram = self._sum(self._rows.T @ (weights[:, None] * self._rows))
        lengths = np.sqrt(np.where(gram.diagonal() > 0, gram.diagonal(), 1.0))
        values, vectors = linalg.eigh(gram / np.outer(lengths, lengths))
        root = lengths[:, None] * vectors * np.sqrt(values * (values > 1e-14))
        found = solve_programme(
            np.eye(len(y)), np.zeros(len(y)), root, floor - gram @ y, ceiling - gram @ y
        )
        return found and found[1]

    def _ascend(self, x: Array, y: Array, goal: Array, floor: Array, ceiling: Array) -> Array:
        """The highest point of the dual function on the way to the goal, by its slope."""

        def slope(share: float) -> float:
            at = y + share * (goal - y)
            values = self._sum(self._rows.T @ self._clipped(x, at))
            side = np.where(at != 0, at, y)
            limits = np.select([side < 0, side > 0], [floor, ceiling], values)
            return float((goal - y) @ (values - limits))

        low, high = 0.0, 1.0
        if slope(high) >= -1e-6 * abs(slope(1e-15)):
            return goal
        while high - low > max(0.01 * high, 1e-15):
            middle = (low + high) / 2
            low, high = (middle, high) if slope(middle) > 0 else (low, middle)
        return y + high * (goal - y)
