"""Meshes as plain arrays, before and after they are checked."""

from hdsa._readers.meshes.data import cell_kinds
from hdsa._readers.meshes.data.cell_kinds import FACET_KIND, REMESH, CellKind
from hdsa._readers.meshes.data.mesh_data import Group, Indices, MeshData
from hdsa._readers.meshes.data.raw_mesh import (
    Block,
    RawMesh,
    check_numbering,
    groups_by_value,
    renumbered,
    require_mesh_memory,
    tag_groups,
)

__all__ = [
    "FACET_KIND",
    "REMESH",
    "Block",
    "CellKind",
    "Group",
    "Indices",
    "MeshData",
    "RawMesh",
    "cell_kinds",
    "check_numbering",
    "groups_by_value",
    "renumbered",
    "require_mesh_memory",
    "tag_groups",
]
