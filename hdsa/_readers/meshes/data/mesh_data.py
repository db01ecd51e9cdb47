"""A mesh as the readers return it."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

type Indices = NDArray[np.int64]
type Coordinates = NDArray[np.float64]


@dataclass(frozen=True)
class Group:
    """A physical group, tag value, set or block. It has a name, a number or both.

    A boundary's `members` are rows of point numbers, one row a facet; a region's are cell numbers.
    Equal numbers mean one group only within a `tag_set`, the array or file that gave them.
    """

    name: str | None
    number: int | None
    members: NDArray[np.int64]
    tag_set: str = ""


@dataclass(frozen=True)
class MeshData:
    """First-order cells of one type, their vertices in DOLFINx's order.

    `points` has two or three columns, and only the vertices that cells use, in file order.
    A cell array has a row for each cell, NaN where the file gives none. `notes` tell the user
    what was changed or left out.

    A rank may hold a part: a stretch of the points, one of the cells and their arrays, the members
    of each region among those cells, and some facets of each boundary. Numbers are the whole's.
    """

    points: NDArray[np.float64]
    cells: NDArray[np.int64]
    cell_type: str
    boundaries: list[Group]
    regions: list[Group]
    cell_arrays: dict[str, NDArray[Any]]
    notes: list[str]
    files: tuple[Path, ...]
