"""A mesh as plain arrays, before DOLFINx sees it."""

from dataclasses import dataclass, replace

import numpy as np

from hdsa._collective import Fingerprints, look_up, row_numbers
from hdsa._fem.grids import MeshOutline
from hdsa._operators import Array, Layout
from hdsa._parallel import Ranks
from hdsa._readers.meshes.data import Group, MeshData, bounds, centres, shared_out, with_own_points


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
        cells = self.data.numbers if isinstance(self.data, DeckData) else None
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
        data, comm, arrays = self.data, self.cells.comm, self.data.cell_arrays
        points, cells = row_numbers(len(data.points), comm), row_numbers(len(data.cells), comm)
        fingerprints.add(label, points, data.points)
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
class DeckData(MeshData):
    shape: tuple[int, ...]
    # Of all cells, on every rank.
    numbers: Array


def file_source(part: MeshData, ranks: Ranks) -> MeshSource:
    """Share out within each group a mesh of which all ranks hold a part. Collective."""
    comm = ranks.group
    data = shared_out(part, ranks.world, comm.size)
    if ranks.across.size > 1:
        data = ranks.across.bcast(data)
    corners = bounds(data.points, comm)
    points, cells = (Layout.from_local_size(len(each), comm) for each in (data.points, data.cells))
    shape = data.shape if isinstance(data, DeckData) else None
    return MeshSource(data, points, cells, corners, shape)
