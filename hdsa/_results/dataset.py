"""Points, cells and arrays that are spread over ranks."""

from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from hdsa._operators import Array, Comm, Layout


@dataclass(frozen=True)
class Dataset:
    """Each array is the rows of all ranks in turn; two arrays need not be split alike."""

    points: Array
    # Global point numbers, with the corners of quadrilaterals and hexahedra in tensor order.
    cells: Array
    cell_type: str
    point_data: dict[str, Array] = field(default_factory=dict)
    cell_data: dict[str, Array] = field(default_factory=dict)
    # One for each point, all of them on rank 0.
    names: list[str] | None = None

    @classmethod
    def of_points(cls, points: Array, comm: Comm, names: list[str] | None = None) -> Self:
        """From points that every rank knows."""
        local = Layout.even(len(points), comm).local
        return cls(points[local], np.arange(len(points))[local, None], "vertex", names=names)

    def with_point_data(self, arrays: dict[str, Array]) -> Self:
        return replace(self, point_data={**arrays, **self.point_data})


def in_three_dimensions(vectors: Array) -> Array:
    return np.pad(vectors, ((0, 0), (0, 3 - vectors.shape[1])))
