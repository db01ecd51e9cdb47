"""Solves with the A of a trajectory, which is block bidiagonal: sweeps through the steps."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

from hdsa._operators import Array
from hdsa._optimality.system.state_solver import StateSolver
from hdsa._optimality.trajectory import StepBlock, Storage, Trajectory


@dataclass(frozen=True)
class Sweeper:
    """Serves as a `StateSolver`. Collective over a group."""

    matrix: StepBlock
    # Of the block on the diagonal, by level.
    solver: Callable[[int], StateSolver]
    storage: Storage

    def solve(self, right: Any, transpose: bool = False) -> Any:
        """A⁻¹ times a block or a vector, forwards in time; or A⁻ᵀ, backwards."""
        return self.storage.filled(self.matrix.count, right.shape, self.sweep(right, transpose))

    def sweep(self, right: Any, transpose: bool) -> Iterator[tuple[int, Array]]:
        """The levels of the solution as they are found."""
        count, found = self.matrix.count, None
        loads = Trajectory.of(right, count)
        for level in reversed(range(count)) if transpose else range(count):
            found = self.advance(level, loads.level(level), found, transpose)
            yield level, found

    def advance(self, level: int, load: Array, before: Array | None, transpose: bool) -> Array:
        """One level, from the one `before` it in the sweep."""
        if before is not None and (link := self.link(level + transpose)) is not None:
            load = load - (link.T if transpose else link) @ before
        return self.solver(level).solve(load, transpose)

    def link(self, level: int) -> Any:
        """The derivative of a level's residual by the level before it."""
        return self.matrix.term(level, 0, 1)
