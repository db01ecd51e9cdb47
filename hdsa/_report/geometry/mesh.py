"""The geometry that figures are drawn on, and values that live on it."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from hdsa._operators import Array
from hdsa._report.findings import Labels


@dataclass(frozen=True, eq=False)
class Mesh:
    # A column for each axis of the study.
    points: Array
    # A row of point numbers for each cell, in VTK's order.
    cells: Array
    # Of the cells: 0 for loose points, up to 3.
    dimension: int
    names: list[str] | None = None
    # Those of the study, on the mesh of its domain.
    labels: Labels = field(default_factory=Labels)
    # Cuts and rasters, which many figures share.
    derived: dict[Any, Any] = field(default_factory=dict, repr=False)

    @cached_property
    def box(self) -> Array:
        """The least and the greatest coordinates."""
        return np.array([self.points.min(axis=0), self.points.max(axis=0)])

    @cached_property
    def axes(self) -> list[int]:
        """Those along which the mesh extends."""
        sides = self.box[1] - self.box[0]
        return np.flatnonzero(sides > 1e-7 * sides.max()).tolist()

    def triangles(self) -> tuple[Array, Array]:
        """The cells of a surface as triangles, and the cell that each came from."""
        fan = [[0, corner, corner + 1] for corner in range(1, self.cells.shape[1] - 1)]
        return self.cells[:, fan].reshape(-1, 3), np.arange(len(self.cells)).repeat(len(fan))


@dataclass(frozen=True)
class Field:
    """A number for each point of a mesh, or for each cell."""

    mesh: Mesh
    values: Array
    on_cells: bool = False

    @property
    def places(self) -> Array:
        """Where each value lies."""
        points = self.mesh.points
        return points[self.mesh.cells].mean(axis=1) if self.on_cells else points

    def in_steps(self) -> "Field":
        """Values on cells as values on points, where each cell has points of its own."""
        cells = self.mesh.cells
        own = Mesh(
            self.mesh.points[cells.ravel()],
            np.arange(cells.size).reshape(cells.shape),
            self.mesh.dimension,
        )
        return Field(own, self.values.repeat(cells.shape[1]))

    @property
    def peak(self) -> Array:
        """Where the magnitude is greatest."""
        row = np.nan_to_num(abs(self.values)).argmax()
        if self.on_cells:
            return self.mesh.points[self.mesh.cells[row]].mean(axis=0)
        return self.mesh.points[row]

    @property
    def is_uniform(self) -> bool:
        values = self.values[np.isfinite(self.values)]
        return not len(values) or bool(np.ptp(values) <= 1e-9 * abs(values).max())
