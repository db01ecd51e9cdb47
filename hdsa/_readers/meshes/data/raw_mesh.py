"""A mesh as its file has it: blocks of any kind of cell, not yet checked."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hdsa._collective import first_row, together, total
from hdsa._errors import InputError
from hdsa._readers.meshes.data.cell_kinds import CellKind
from hdsa._readers.meshes.data.mesh_data import Group, Indices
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
