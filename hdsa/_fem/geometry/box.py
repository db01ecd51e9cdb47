"""Meshes of equal quadrilaterals or hexahedra."""

import math
from typing import Literal

import numpy as np

from hdsa._collective import row_numbers
from hdsa._fem.geometry.mesh_source import MeshSource
from hdsa._operators import Array, Comm, Layout
from hdsa._readers.meshes.data import MeshData
from hdsa._settings import Box


def box_source(box: Box, comm: Comm) -> MeshSource:
    """Each rank makes its own stretch. Points and cells are numbered with x running fastest."""
    shape = np.array(box.cells)
    points, cells = (Layout.even(math.prod(counts.tolist()), comm) for counts in (shape + 1, shape))
    axes = map(np.linspace, box.lower, box.upper, shape + 1)
    steps = np.unravel_index(row_numbers(points.local_size, comm), shape + 1, order="F")
    coordinates = np.column_stack([axis[step] for axis, step in zip(axes, steps, strict=True)])
    kind = "quadrilateral" if len(shape) == 2 else "hexahedron"
    corners = grid_cells(shape + 1, row_numbers(cells.local_size, comm), "F")
    data = MeshData(coordinates, corners, kind, [], [], {}, [], ())
    return MeshSource(data, points, cells, np.array([box.lower, box.upper]), tuple(box.cells))


def grid_cells(nodes: Array, numbers: Array, order: Literal["C", "F"]) -> Array:
    """The corners, in tensor order, of some cells of a grid with `nodes` points along each axis."""
    first = np.ravel_multi_index(np.unravel_index(numbers, nodes - 1, order), nodes, order=order)
    corners = np.unravel_index(np.arange(2 ** len(nodes)), (2,) * len(nodes), order="F")
    return first[:, None] + np.ravel_multi_index(corners, nodes, order=order)
