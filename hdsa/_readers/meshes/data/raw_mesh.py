"""A mesh as its file has it: blocks of any kind of cell, not yet checked."""

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hdsa._collective import first_row, from_all, look_up, together, total
from hdsa._errors import InputError
from hdsa._readers.meshes.data.cell_kinds import CellKind
from hdsa._readers.meshes.data.mesh_data import Coordinates, Group, Indices
from hdsa._readers.meshes.data.tiles import in_space, nearest_points
from hdsa._readers.text import limits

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
    With a `comm`, each of its ranks holds a stretch of the points and of every block, and knows
    every group. All that takes a `comm` is collective.
    """

    points: NDArray[np.float64] | None
    blocks: list[Block]
    files: tuple[Path, ...]
    node_sets: list[Group] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    bulk_nodes: Indices | None = None
    comm: Any = None


def filled(blocks: list[Block], comm: Any) -> list[Block]:
    """The blocks that have a cell on some rank."""
    return [block for block in blocks if total(comm, len(block.nodes))]


def require_mesh_memory(count: int, what: str, place: object) -> None:
    """Refuse a declared count of points or cells that could not be read."""
    limits.require_memory(_BYTES_PER_ENTITY * count, f"{place}: a mesh of {count:,} {what}")


def check_numbering(nodes: Indices, count: int, what: str, path: Path, comm: Any = None) -> None:
    """Refuse point numbers that do not exist; NumPy would wrap the negative ones around."""
    outside, start = (nodes < 0) | (nodes >= count), first_row(len(nodes), comm)
    with together(comm):
        if outside.any():
            where = tuple(np.argwhere(outside)[0])
            raise InputError(
                f"{path}: {what} {start + where[0] + 1} uses point {nodes[where] + 1} (both "
                f"counted from 1), but there are {count:,} points. Export the mesh again."
            )


def renumbered(part: RawMesh, points: Coordinates) -> list[Block]:
    """The blocks of a part, made to number those of the `points` that lie where its own do."""
    own, path, comm = part.points, part.files[0], part.comm
    blocks, count = filled(part.blocks, comm), total(comm, len(points if own is None else own))
    for block in blocks:
        check_numbering(block.nodes, count, block.kind.name, path, comm)
    if own is None or all(from_all(comm, _are_same(own, points))):
        return blocks
    is_finite = bool(np.isfinite(own).all() and np.isfinite(points).all())
    if not (all(from_all(comm, is_finite)) and total(comm, len(points))):
        raise InputError(f"{path}: its points, or the mesh's, are not finite. Export both again.")
    nearest = nearest_points(own, points, comm)
    if part.bulk_nodes is not None and part.bulk_nodes.shape == nearest.shape:
        # They tell the two faces of a slit apart, and hold where the positions agree.
        stated = part.bulk_nodes.astype(np.int64).clip(0, len(points) - 1)
        agree = (nearest >= 0) & (points[stated] == points[nearest]).all(axis=1)
        nearest = np.where(agree, stated, nearest)
    return [replace(block, nodes=_matched(block, nearest, own, part)) for block in blocks]


def _are_same(one: Coordinates, other: Coordinates) -> bool:
    return np.array_equal(in_space(one), in_space(other), equal_nan=True)


def _matched(block: Block, nearest: Indices, own: Coordinates, part: RawMesh) -> Indices:
    nodes = look_up(nearest, block.corners, part.comm)
    strays = look_up(own, block.corners[nodes < 0][:1], part.comm)
    with together(part.comm):
        if len(strays):
            raise InputError(
                f"{part.files[0]}: the point {strays[0].tolist()} is not a point of the mesh. "
                "Export the cells and their tags from the same mesh, as one grid."
            )
    return nodes
