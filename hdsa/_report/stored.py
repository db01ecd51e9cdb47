"""An output folder, as the fields that the figures show."""

import math
from pathlib import Path

import numpy as np
from scipy import ndimage

from hdsa._report.mesh import Field, Mesh
from hdsa._report.summary import checked_summary, damaged
from hdsa._report.vtu import VtuFile
from hdsa._results.result import FACTOR_FILES, load
from hdsa.linalg._layout import Array


class Stored:
    def __init__(self, folder: Path) -> None:
        self.summary = summary = checked_summary(folder)
        self._folder, self._result = folder, load(folder)
        dimension = summary.solution.dimension
        self.solution = VtuFile(folder / summary.solution.file, dimension)
        self.domain = self.solution.mesh
        self.parameters, self.controls, self.observations = (
            {name: VtuFile(folder / entry.file, dimension) for name, entry in entries.items()}
            for entries in (summary.parameters, summary.controls, summary.observations)
        )

    def field(self, file: VtuFile, array: str) -> Field:
        """An array of a file, on the domain's mesh where it can be. A vector gives its length."""
        values, mesh = file[array], file.mesh
        if values.ndim > 1:
            values = np.linalg.norm(values, axis=1)
        if mesh is self.domain or mesh.dimension < self.domain.dimension:
            return Field(mesh, values, file.is_on_cells(array))
        if np.array_equal(mesh.points, self.domain.points):
            return Field(self.domain, values)
        if (counts := _grid_counts(mesh)) is None:
            return Field(mesh, values)
        # A grid covers holes too. The model sees it through the vertices, and so do the figures.
        steps = (self.domain.points - mesh.box[0]) / np.ptp(mesh.box, axis=0) * (counts - 1)
        grid = values.reshape(counts)
        return Field(self.domain, ndimage.map_coordinates(grid, steps.T, order=1, mode="nearest"))

    def mode_shares(self, mode: int) -> dict[str, float]:
        """Each quantity's part of the squared T norm of a right singular vector."""
        try:
            return {
                name: float(each.modes[:, mode] @ each._duals[:, mode])
                for name, each in self._result.parameters.items()
            }
        except (IndexError, ValueError) as error:
            raise damaged(self._folder / FACTOR_FILES["V"], error) from None


def _grid_counts(mesh: Mesh) -> Array | None:
    """The nodes along each axis, if the points are an even grid with the last axis fastest."""
    counts = [len(np.unique(column)) for column in mesh.points.T]
    if math.prod(counts) != len(mesh.points):
        return None
    steps = (mesh.points - mesh.box[0]) / np.ptp(mesh.box, axis=0) * (np.array(counts) - 1)
    is_grid = np.allclose(steps, np.indices(counts).reshape(len(counts), -1).T, atol=1e-4)
    return np.array(counts) if is_grid else None
