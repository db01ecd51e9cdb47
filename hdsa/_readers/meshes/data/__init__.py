"""Meshes as plain arrays, before and after they are checked."""

from hdsa._readers.meshes.data import cell_kinds
from hdsa._readers.meshes.data.cell_kinds import FACET_KIND, REMESH, CellKind
from hdsa._readers.meshes.data.corners import bounds, cell_bounds, centres, with_own_points
from hdsa._readers.meshes.data.matching import nearest_points, renumbered
from hdsa._readers.meshes.data.mesh_data import Coordinates, Group, Indices, MeshData
from hdsa._readers.meshes.data.places import whereabouts
from hdsa._readers.meshes.data.raw_mesh import (
    Block,
    RawMesh,
    check_numbering,
    filled,
    require_mesh_memory,
)
from hdsa._readers.meshes.data.shares import sent_groups, shared_out, without_rows
from hdsa._readers.meshes.data.tag_sets import (
    group_labels,
    groups_by_value,
    groups_called,
    tag_groups,
    told_apart,
)
from hdsa._readers.meshes.data.tiles import Tiles

__all__ = [
    "FACET_KIND",
    "REMESH",
    "Block",
    "CellKind",
    "Coordinates",
    "Group",
    "Indices",
    "MeshData",
    "RawMesh",
    "Tiles",
    "bounds",
    "cell_bounds",
    "cell_kinds",
    "centres",
    "check_numbering",
    "filled",
    "group_labels",
    "groups_by_value",
    "groups_called",
    "nearest_points",
    "renumbered",
    "require_mesh_memory",
    "sent_groups",
    "shared_out",
    "tag_groups",
    "told_apart",
    "whereabouts",
    "with_own_points",
    "without_rows",
]
