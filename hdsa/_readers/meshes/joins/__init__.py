"""Whether the cells of a mesh really join: seams, slits, hanging nodes, overlaps and pinches."""

from hdsa._readers.meshes.joins.pinches import describe_pinches, pinched_vertices
from hdsa._readers.meshes.joins.sides import first_occurrences
from hdsa._readers.meshes.joins.verdict import Seams, join_cells

__all__ = ["Seams", "describe_pinches", "first_occurrences", "join_cells", "pinched_vertices"]
