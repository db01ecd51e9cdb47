"""A field on a surface as an image, seen along an axis.

Matplotlib takes seconds for each picture of a million cells, and blends colours where values should
be interpolated. Here the pixels are located once for each mesh.
"""

import numpy as np

from hdsa._operators import Array
from hdsa._report.geometry.mesh import Field, Mesh


def image_of(field: Field, axes: tuple[int, int], box: Array, shape: tuple[int, int]) -> Array:
    """Rows from the bottom up, NaN off the mesh. Where cells overlap, the later one shows."""
    key, known = ("raster", axes, box.tobytes(), shape), field.mesh.derived
    if key not in known:
        known[key] = _locate(field.mesh, axes, box, shape)
    pixels, cells, corners, weights = known[key]
    image = np.full(shape, np.nan)
    values = field.values
    image.flat[pixels] = values[cells] if field.on_cells else (values[corners] * weights).sum(1)
    return image


def _locate(
    mesh: Mesh, axes: tuple[int, int], box: Array, shape: tuple[int, int]
) -> tuple[Array, Array, Array, Array]:
    """The covered pixels; for each its cell, the corners of its triangle, and their weights."""
    height, width = shape
    # Pixel centres lie at whole numbers.
    x, y = ((mesh.points[:, axes] - box[0]) / (box[1] - box[0]) * [width, height] - 0.5).T
    triangles, cells = mesh.triangles()
    triangles = np.take_along_axis(triangles, y[triangles].argsort(axis=1), axis=1)
    owners, rows = _whole_numbers(y[triangles[:, 0]], y[triangles[:, 2]], height)
    corners = triangles[owners]
    near, far = _row_ends(y[corners], rows)
    near_x, far_x = (near * x[corners]).sum(axis=1), (far * x[corners]).sum(axis=1)
    runs, columns = _whole_numbers(np.minimum(near_x, far_x), np.maximum(near_x, far_x), width)
    along = ((columns - near_x[runs]) / (far_x - near_x)[runs])[:, None]
    weights = near[runs] * (1 - along) + far[runs] * along
    return rows[runs] * width + columns, cells[owners[runs]], corners[runs], weights


def _row_ends(heights: Array, rows: Array) -> tuple[Array, Array]:
    """The barycentric weights at which rows enter and leave triangles with ascending corners."""
    every, first = np.arange(len(rows)), (rows >= heights[:, 1]).astype(int)

    def crossing(low: Array | int, high: Array | int) -> Array:
        weights = np.zeros(heights.shape)
        along = (rows - heights[every, low]) / (heights[every, high] - heights[every, low])
        weights[every, low], weights[every, high] = 1 - along, along
        return weights

    return crossing(0, 2), crossing(first, first + 1)


def _whole_numbers(starts: Array, stops: Array, limit: int) -> tuple[Array, Array]:
    """Each whole number below `limit` in each interval [start, stop), after that interval's row."""
    first, last = (np.ceil(ends).clip(0, limit).astype(int) for ends in (starts, stops))
    counts = last - first
    owners = np.arange(len(counts)).repeat(counts)
    return owners, np.arange(counts.sum()) + (first - counts.cumsum() + counts)[owners]
