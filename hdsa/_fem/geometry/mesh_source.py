"""A mesh as plain arrays, before DOLFINx sees it."""

import math
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path
from typing import Literal

import numpy as np

from hdsa._collective import together
from hdsa._errors import InputError, blaming
from hdsa._fem.geometry.dolfinx_mesh import gather_mesh
from hdsa._fem.grids import MeshOutline
from hdsa._operators import Array, Comm, Layout
from hdsa._parallel import Halo
from hdsa._readers.decks import Deck, is_deck, mesh_deck, open_grid
from hdsa._readers.meshes import read_mesh
from hdsa._readers.meshes.data import Group, MeshData
from hdsa._readers.text import read_text, spell, within_memory
from hdsa._settings import Box, Mesh

# By dimension, the least that a vertex costs once it has its cells and matrices.
_BYTES_PER_VERTEX = {2: 800, 3: 2500}


@dataclass(frozen=True)
class MeshSource:
    """`data` holds this rank's stretch of the points and cells, and all groups and cell arrays."""

    data: MeshData
    points: Layout
    cells: Layout
    # The lower and the upper corner of the bounding box, inactive cells included.
    corners: Array
    # Cells along each axis, if they form a grid.
    shape: tuple[int, ...] | None = None

    @property
    def outline(self) -> MeshOutline:
        cells = self.data.numbers if isinstance(self.data, _DeckData) else None
        return MeshOutline(self.corners, self.cells.size, self.data.files, self.shape, cells)

    def centres(self) -> Array:
        """The mean of the vertices of each local cell. Collective."""
        ids, position = np.unique(self.data.cells, return_inverse=True)
        return cell_means(Halo(self.points, ids).fetch(self.data.points), position)


@dataclass(frozen=True, kw_only=True)
class _DeckData(MeshData):
    shape: tuple[int, ...]
    numbers: Array


def cell_means(points: Array, cells: Array) -> Array:
    return sum(points[corner] for corner in cells.T) / cells.shape[1]


def open_mesh(settings: Mesh, world: Comm, memory: float) -> tuple[MeshData | None, int, int]:
    """A mesh file's content on rank 0, and on all ranks the count of vertices and the dimension.

    `memory` is the bytes of all ranks together.
    """
    data, size, box = None, (0, 0), settings.box
    key = settings._key + (".box.cells" if box else ".file" if settings.file else "")
    if settings.dolfinx is not None:
        with blaming(key):
            data = gather_mesh(settings.dolfinx, world)
    with together(world), blaming(key):
        if box is not None:
            size = math.prod(count + 1 for count in box.cells), len(box.cells)
        elif settings.file is not None and world.rank == 0:
            data = _read_file(settings.file, settings)
        if data is not None:
            size = len(data.points), data.points.shape[1]
    vertices, dimension = world.bcast(size)
    if vertices > (most := memory // _BYTES_PER_VERTEX[dimension]):
        raise InputError(
            f"the mesh has {vertices:,} vertices, and {memory / 1e9:.3g} GB of memory hold at most "
            f"about {most:,.0f}. Check the sizes, coarsen the mesh, or use more nodes.",
            key,
        )
    return data, vertices, dimension


def _read_file(path: Path, settings: Mesh) -> MeshData:
    if not is_deck(path):
        return read_mesh(path, settings.facets, settings.seams)
    if settings.facets or settings.seams:
        raise InputError("a deck takes neither facets nor seams; remove them.")
    with within_memory(path):
        deck = Deck(read_text(path), path, "grid")
        found = mesh_deck(*open_grid(deck), path)
    layers = np.searchsorted(
        found.numbers, np.arange(found.shape[2] + 1) * math.prod(found.shape[:2])
    )
    removed = math.prod(found.shape) - len(found.cells)
    return _DeckData(
        points=found.points,
        cells=found.cells,
        cell_type="hexahedron",
        boundaries=[Group(name, None, facets) for name, facets in found.sides.items()],
        regions=[
            Group(f"layer={k}", k, np.arange(*ends))
            for k, ends in enumerate(pairwise(layers), 1)
            if ends[1] > ends[0]
        ],
        cell_arrays=found.arrays,
        notes=[f"{path.name}: {spell(found.shape)} cells, {removed:,} inactive; z is the depth."],
        files=tuple(dict.fromkeys(deck.files)),
        shape=found.shape,
        numbers=found.numbers,
    )


def box_source(box: Box, comm: Comm) -> MeshSource:
    """Each rank makes its own stretch. Points and cells are numbered with x running fastest."""
    shape = np.array(box.cells)
    points, cells = (Layout.even(math.prod(counts.tolist()), comm) for counts in (shape + 1, shape))
    axes = map(np.linspace, box.lower, box.upper, shape + 1)
    steps = np.unravel_index(_numbers(points), shape + 1, order="F")
    coordinates = np.column_stack([axis[step] for axis, step in zip(axes, steps, strict=True)])
    kind = "quadrilateral" if len(shape) == 2 else "hexahedron"
    data = MeshData(
        coordinates, grid_cells(shape + 1, _numbers(cells), "F"), kind, [], [], {}, [], ()
    )
    return MeshSource(data, points, cells, np.array([box.lower, box.upper]), tuple(box.cells))


def grid_cells(nodes: Array, numbers: Array, order: Literal["C", "F"]) -> Array:
    """The corners, in tensor order, of some cells of a grid with `nodes` points along each axis."""
    first = np.ravel_multi_index(np.unravel_index(numbers, nodes - 1, order), nodes, order=order)
    corners = np.unravel_index(np.arange(2 ** len(nodes)), (2,) * len(nodes), order="F")
    return first[:, None] + np.ravel_multi_index(corners, nodes, order=order)


def file_source(whole: MeshData | None, comm: Comm) -> MeshSource:
    """Share out a mesh that rank 0 of `comm` holds. Collective."""
    shares = None
    if whole is not None:
        point_ends = Layout.even(len(whole.points), comm).offsets[1:-1]
        cell_ends = Layout.even(len(whole.cells), comm).offsets[1:-1]
        corners = np.array([whole.points.min(axis=0), whole.points.max(axis=0)])
        pieces = zip(
            np.split(whole.points, point_ends), np.split(whole.cells, cell_ends), strict=True
        )
        shares = [(replace(whole, points=points, cells=cells), corners) for points, cells in pieces]
    data, corners = comm.scatter(shares)
    points, cells = (Layout.from_local_size(len(each), comm) for each in (data.points, data.cells))
    shape = data.shape if isinstance(data, _DeckData) else None
    return MeshSource(data, points, cells, corners, shape)


def _numbers(layout: Layout) -> Array:
    return np.arange(layout.local.start, layout.local.stop)
