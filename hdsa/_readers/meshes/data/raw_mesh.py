"""A mesh as its file has it: blocks of any kind of cell, not yet checked."""

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hdsa._errors import InputError
from hdsa._readers.meshes.data.cell_kinds import CellKind
from hdsa._readers.meshes.data.mesh_data import Coordinates, Group, Indices
from hdsa._readers.text import limits

_SAME_POINT = 1e-6  # distance over the extent of the mesh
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
    """`points` is None for a file of tags that leaves the coordinates to the mesh's file.

    `bulk_nodes` are the numbers that a part's points have in the whole mesh, if its file says.
    """

    points: NDArray[np.float64] | None
    blocks: list[Block]
    files: tuple[Path, ...]
    node_sets: list[Group] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    bulk_nodes: Indices | None = None


def require_mesh_memory(count: int, what: str, place: object) -> None:
    """Refuse a declared count of points or cells that could not be read."""
    limits.require_memory(_BYTES_PER_ENTITY * count, f"{place}: a mesh of {count:,} {what}")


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
    blocks: list[Block],
    own: Coordinates | None,
    points: Coordinates,
    path: Path,
    stated: Indices | None = None,
) -> list[Block]:
    """Blocks that number the points `own`, made to number the `points` at the same positions.

    The `stated` numbers tell the two faces of a slit apart. They hold where the positions agree.
    """
    for block in blocks:
        check_numbering(block.nodes, len(points if own is None else own), block.kind.name, path)
    if own is None or np.array_equal(_in_space(own), _in_space(points), equal_nan=True):
        return blocks
    if not (np.isfinite(own).all() and np.isfinite(points).all() and len(points)):
        raise InputError(f"{path}: its points, or the mesh's, are not finite. Export both again.")
    nearest = nearest_points(own, points)
    if stated is not None and stated.shape == nearest.shape:
        stated = stated.astype(np.int64).clip(0, len(points) - 1)
        agree = (nearest >= 0) & (points[stated] == points[nearest]).all(axis=1)
        nearest = np.where(agree, stated, nearest)
    for block in blocks:
        if len(used := block.corners[nearest[block.corners] < 0]):
            raise InputError(
                f"{path}: the point {own[used[0]].tolist()} is not a point of the mesh. "
                "Export the cells and their tags from the same mesh, as one grid."
            )
    return [replace(block, nodes=nearest[block.corners]) for block in blocks]


def nearest_points(wanted: Coordinates, points: Coordinates) -> Indices:
    """The number of the point at each wanted position, or -1 if there is none."""
    from scipy.spatial import KDTree

    distances, nearest = KDTree(_in_space(points)).query(_in_space(wanted))
    return np.where(distances <= _SAME_POINT * np.ptp(points, axis=0).max(), nearest, -1)


def _in_space(points: NDArray[np.float64]) -> NDArray[np.float64]:
    return np.pad(points, ((0, 0), (0, 3 - points.shape[1])))
