"""A grid of cell values, and where its file says that it lies."""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from hdsa._readers.decks import CornerPoints
from hdsa._readers.text import Shape, require_finite

type Array = NDArray[np.float64]


@dataclass(frozen=True)
class Lattice:
    """Equal cells between the lower and the upper of `corners`."""

    corners: Array
    shape: Shape

    @classmethod
    def of(cls, lower: Array, sizes: Array, shape: Shape) -> "Lattice":
        return cls(np.array([lower, lower + sizes * np.array(shape)]), shape)

    def steps(self, points: Array) -> Array:
        """Coordinates in which cell (i, j) reaches from (i, j) to (i + 1, j + 1)."""
        lower, upper = self.corners
        return (points - lower) / (upper - lower) * np.array(self.shape)


type Geometry = Lattice | CornerPoints


@dataclass(frozen=True)
class Spread:
    """The ranks of `comm` hold, in turn, the values of a grid as its file lists them."""

    shape: Shape
    order: Literal["C", "F"]
    comm: Any


@dataclass(frozen=True)
class Grid:
    """Values indexed [i, j] or [i, j, k]. They are finite, except where `active` is false."""

    values: Array
    active: NDArray[np.bool_] | None
    files: tuple[Path, ...]
    # Reads where the cells lie, if the file says so. In a deck, that takes long.
    geometry: Callable[[], Geometry | None] = lambda: None
    # Why the shape may be wrong, if the file does not settle it.
    doubt: str = ""
    # The multipliers that go only into another permeability of the same deck, by its keyword.
    other_axes: dict[str, list[str]] = field(default_factory=dict)
    # If several ranks share the grid, `values` are flat, and only this rank's. All are active.
    spread: Spread | None = None

    @property
    def shape(self) -> Shape:
        return self.spread.shape if self.spread else self.values.shape


def finite_grid(grid: Grid, place_of: Callable[[int], str]) -> Grid:
    """Refuse NaN and infinity in active cells. `place_of` takes an index with x fastest."""
    require_finite(grid.values, grid.active, place_of)
    return grid
