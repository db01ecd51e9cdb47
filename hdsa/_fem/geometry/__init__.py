"""The distributed mesh, its boundaries and points, and the values of fields on it."""

from hdsa._fem.geometry.box import box_source, grid_cells
from hdsa._fem.geometry.domain import Domain
from hdsa._fem.geometry.fields import per_axis
from hdsa._fem.geometry.locate import Located, locate
from hdsa._fem.geometry.mesh_source import file_source
from hdsa._fem.geometry.opening import open_mesh
from hdsa._fem.geometry.pieces import require_anchored, warn_of_pinches
from hdsa._fem.geometry.place import Place, vertex_means
from hdsa._fem.geometry.places import CELL, INNER, OUTER, POINT, Places
from hdsa._fem.geometry.point_sets import PointSet, read_point_set
from hdsa._fem.grids import format_point

__all__ = [
    "CELL",
    "INNER",
    "OUTER",
    "POINT",
    "Domain",
    "Located",
    "Place",
    "Places",
    "PointSet",
    "box_source",
    "file_source",
    "format_point",
    "grid_cells",
    "locate",
    "open_mesh",
    "per_axis",
    "read_point_set",
    "require_anchored",
    "vertex_means",
    "warn_of_pinches",
]
