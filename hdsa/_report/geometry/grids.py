"""Values on a tensor grid of parameters, carried over to the mesh of the domain.

A grid covers the holes of the domain too. The model sees it through the vertices, and so do the
figures.
"""

import math

import numpy as np
from scipy import ndimage

from hdsa._operators import Array
from hdsa._report.geometry.cuts import section
from hdsa._report.geometry.mesh import Field, Mesh


def onto_domain(field: Field, domain: Mesh) -> Field:
    """A field that is not on a grid comes back as it is."""
    grid = field.mesh
    counts = [len(np.unique(grid.points[:, axis])) for axis in grid.axes]
    if len(counts) != grid.dimension or math.prod(counts) != len(grid.points):
        return field

    def steps(points: Array) -> Array:
        low, high = grid.box[:, grid.axes]
        return ((points[:, grid.axes] - low) / (high - low) * (np.array(counts) - 1)).T

    if not np.allclose(steps(grid.points), np.indices(counts).reshape(len(counts), -1), atol=1e-4):
        return field
    mesh = domain if grid.dimension == domain.dimension else _face_under(grid, domain)
    values = field.values.reshape(counts)
    return Field(mesh, ndimage.map_coordinates(values, steps(mesh.points), order=1, mode="nearest"))


def _face_under(grid: Mesh, domain: Mesh) -> Mesh:
    """What a flat grid covers of a solid domain."""
    if "face" not in grid.derived:
        normal = 3 - sum(grid.axes)
        cut = section(
            Field(domain, domain.points[:, 0]), normal, float(grid.points[0, normal])
        ).mesh
        centres = cut.points[cut.cells].mean(axis=1)[:, grid.axes]
        low, high = grid.box[:, grid.axes]
        cells = cut.cells[((centres >= low) & (centres <= high)).all(axis=1)]
        used, numbers = np.unique(cells, return_inverse=True)
        grid.derived["face"] = Mesh(cut.points[used], numbers.reshape(cells.shape), 2)
    return grid.derived["face"]
