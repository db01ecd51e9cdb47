"""A mesh as its file has it: blocks of any kind of cell, not yet checked."""

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hdsa._errors import InputError
from hdsa._readers.meshes.data.cell_kinds import CellKind
from hdsa._readers.meshes.data.mesh_data import Group
from hdsa._readers.text import limits

_TAG_ARRAYS = ("materialids", "gmsh:physical", "cellentityids")
_BOOKKEEPING_ARRAYS = ("vtk", "gmsh:", "bulk_")
_BYTES_PER_ENTITY = 200


@dataclass(frozen=True)
class Block:
    """Cells of one kind, as rows of point numbers from 0. Its groups' members number those rows."""

    kind: CellKind
    nodes: NDArray[np.int64]
    groups: list[Group] = field(default_factory=list)
    arrays: dict[str, NDArray[Any]] = field(default_factory=dict)

    @property
    def corners(self) -> NDArray[np.int64]:
        return self.nodes[:, : self.kind.corners]


@dataclass(frozen=True)
class RawMesh:
    """`points` is None for a file of tags that leaves the coordinates to the mesh's file."""

    points: NDArray[np.float64] | None
    blocks: list[Block]
    files: tuple[Path, ...]
    node_sets: list[Group] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def require_mesh_memory(count: int, what: str, place: object) -> None:
    """Refuse a declared count of points or cells that could not be read."""
    limits.require_memory(_BYTES_PER_ENTITY * count, f"{place}: a mesh of {count:,} {what}")


def groups_by_value(tags: NDArray[Any]) -> list[Group]:
    """A numbered group for each value of an array."""
    order = np.argsort(tags, kind="stable")
    values, starts = np.unique(tags[order], return_index=True)
    members = np.split(order, starts[1:])
    return [Group(None, int(value), rows) for value, rows in zip(values, members, strict=False)]


def tag_groups(arrays: dict[str, NDArray[Any]]) -> list[Group]:
    """Groups from the integer cell arrays. Where several compete, each is named `array=value`."""
    tags = {
        name: array
        for name, array in arrays.items()
        if array.dtype.kind in "iu"
        and array.ndim == 1
        and (name.lower() in _TAG_ARRAYS or not name.startswith(_BOOKKEEPING_ARRAYS))
        and len(np.unique(array)) <= limits.TAGS_PER_ARRAY
    }
    usual = [name for name in tags if name.lower() in _TAG_ARRAYS]
    if len(usual or tags) == 1:
        return groups_by_value(tags[next(iter(usual or tags))])
    return [
        Group(f"{name}={group.number}", None, group.members)
        for name, array in tags.items()
        for group in groups_by_value(array)
    ]


def check_numbering(nodes: NDArray[np.int64], count: int, what: str, path: Path) -> None:
    """Refuse point numbers that do not exist; NumPy would wrap the negative ones around."""
    outside = (nodes < 0) | (nodes >= count)
    if outside.any():
        where = tuple(np.argwhere(outside)[0])
        raise InputError(
            f"{path}: {what} {where[0] + 1} uses point {nodes[where] + 1} (both counted from 1), "
            f"but there are {count:,} points. Export the mesh again."
        )


def renumbered(
    blocks: list[Block], own: NDArray[np.float64] | None, points: NDArray[np.float64], path: Path
) -> list[Block]:
    """Blocks that number the points `own`, made to number the `points` at the same positions."""
    for block in blocks:
        check_numbering(block.nodes, len(points if own is None else own), block.kind.name, path)
    if own is None or np.array_equal(_in_space(own), _in_space(points), equal_nan=True):
        return blocks
    if not (np.isfinite(own).all() and np.isfinite(points).all() and len(points)):
        raise InputError(f"{path}: its points, or the mesh's, are not finite. Export both again.")
    from scipy.spatial import KDTree

    distances, nearest = KDTree(_in_space(points)).query(_in_space(own))
    strays = distances > 1e-6 * np.ptp(points, axis=0).max()
    for block in blocks:
        if len(used := block.corners[strays[block.corners]]):
            raise InputError(
                f"{path}: the point {own[used[0]].tolist()} is not a point of the mesh. "
                "Export the cells and their tags from the same mesh, as one grid."
            )
    return [replace(block, nodes=nearest[block.corners]) for block in blocks]


def _in_space(points: NDArray[np.float64]) -> NDArray[np.float64]:
    return np.pad(points, ((0, 0), (0, 3 - points.shape[1])))
