"""A mesh as plain arrays, before DOLFINx sees it."""

import math
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path
from typing import Literal

import numpy as np

from hdsa._collective import Fingerprints, look_up, on_root
from hdsa._errors import InputError, blaming
from hdsa._fem.geometry.dolfinx_mesh import gather_mesh
from hdsa._fem.grids import MeshOutline
from hdsa._operators import Array, Comm, Layout
from hdsa._parallel import Ranks
from hdsa._readers.decks import Deck, is_deck, mesh_deck, open_grid
from hdsa._readers.meshes import held_by_root, read_mesh
from hdsa._readers.meshes.data import Group, MeshData, bounds, centres, shared_out, with_own_points
from hdsa._readers.text import read_text, spell, within_memory
from hdsa._settings import Box, Mesh

# By dimension, the least that a vertex costs once it has its cells and matrices.
_BYTES_PER_VERTEX = {2: 800, 3: 2500}


@dataclass
class MeshSource:
    """`data` is this rank's part of the mesh, and the layouts say which rows that is."""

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
        return centres(*with_own_points(self.data.points, self.data.cells, self.cells.comm)[1:])

    def memberships(self, sets: list[list[Group]], cells: Array) -> tuple[Array, Array]:
        """For some cells: the last set of regions that holds each, or -1, and how many do.

        Collective.
        """
        found = np.tile(np.array([-1, 0], dtype=np.int32), (self.cells.local_size, 1))
        for number, groups in enumerate(sets):
            rows = np.concatenate([group.members for group in groups]) - self.cells.local.start
            found[rows, 0] = number
            found[rows, 1] += 1
        last, counts = look_up(found, cells, self.cells.comm).T
        return last, counts

    def add_to(self, fingerprints: Fingerprints, label: str) -> None:
        """Collective."""
        data, cells, arrays = self.data, _numbers(self.cells), self.data.cell_arrays
        fingerprints.add(label, _numbers(self.points), data.points)
        fingerprints.add(label, cells, data.cells, *arrays.values(), text=repr([*arrays]))
        for groups in filter(None, (data.regions, data.boundaries)):
            rows = np.concatenate([np.sort(group.members) for group in groups])
            owners = np.repeat(np.arange(len(groups)), [len(group.members) for group in groups])
            names = [(group.name, group.number) for group in groups]
            fingerprints.add(label, owners, rows, text=repr(names))

    def drop_rows(self) -> None:
        """Free the points and the cells, once DOLFINx has them."""
        points, cells = self.data.points[:0].copy(), self.data.cells[:0].copy()
        self.data = replace(self.data, points=points, cells=cells)


@dataclass(frozen=True, kw_only=True)
class _DeckData(MeshData):
    shape: tuple[int, ...]
    # Of all cells, on every rank.
    numbers: Array


def open_mesh(settings: Mesh, world: Comm, memory: float) -> tuple[MeshData | None, int, int]:
    """This rank's part of the mesh, unless it is a box; the count of vertices; the dimension.

    `memory` is the bytes of all ranks together. Collective.
    """
    data, box = None, settings.box
    key = settings._key + (".box.cells" if box else ".file" if settings.file else "")
    if box is not None:
        vertices, dimension = math.prod(count + 1 for count in box.cells), len(box.cells)
    else:
        with blaming(key):
            data = _own_part(settings, world)
        vertices, dimension = world.allreduce(len(data.points)), data.points.shape[1]
    if vertices > (most := memory // _BYTES_PER_VERTEX[dimension]):
        raise InputError(
            f"the mesh has {vertices:,} vertices, and {memory / 1e9:.3g} GB of memory hold at most "
            f"about {most:,.0f}. Check the sizes, coarsen the mesh, or use more nodes.",
            key,
        )
    return data, vertices, dimension


def _own_part(settings: Mesh, world: Comm) -> MeshData:
    if (path := settings.file) is None:
        whole = gather_mesh(settings.dolfinx, world)
        return held_by_root(lambda: whole, world)
    if not on_root(world, lambda: is_deck(path)):
        return read_mesh(path, settings.facets, settings.seams, world)
    if settings.facets or settings.seams:
        raise InputError("a deck takes neither facets nor seams; remove them.")
    return held_by_root(lambda: _read_deck(path), world)


def _read_deck(path: Path) -> MeshData:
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


def file_source(part: MeshData, ranks: Ranks) -> MeshSource:
    """Share out within each group a mesh of which all ranks hold a part. Collective."""
    comm = ranks.group
    data = shared_out(part, ranks.world, comm.size)
    if ranks.across.size > 1:
        data = ranks.across.bcast(data)
    corners = bounds(data.points, comm)
    points, cells = (Layout.from_local_size(len(each), comm) for each in (data.points, data.cells))
    shape = data.shape if isinstance(data, _DeckData) else None
    return MeshSource(data, points, cells, corners, shape)


def _numbers(layout: Layout) -> Array:
    return np.arange(layout.local.start, layout.local.stop)
