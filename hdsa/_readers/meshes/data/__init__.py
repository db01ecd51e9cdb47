"""Meshes as plain arrays, before and after they are checked."""

from hdsa._readers.meshes.data import cell_kinds
from hdsa._readers.meshes.data.cell_kinds import FACET_KIND, REMESH, CellKind
from hdsa._readers.meshes.data.mesh_data import Coordinates, Group, Indices, MeshData
from hdsa._readers.meshes.data.places import whereabouts
from hdsa._readers.meshes.data.raw_mesh import (
    Block,
    RawMesh,
    check_numbering,
    nearest_points,
    renumbered,
    require_mesh_memory,
)
from hdsa._readers.meshes.data.tag_sets import groups_by_value, tag_groups, told_apart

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
    "cell_kinds",
    "check_numbering",
    "groups_by_value",
    "nearest_points",
    "renumbered",
    "require_mesh_memory",
    "tag_groups",
    "told_apart",
    "whereabouts",
]
