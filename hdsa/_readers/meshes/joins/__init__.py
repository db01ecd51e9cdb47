"""Whether the cells of a mesh really join: seams, slits, hanging nodes, overlaps and pinches."""

from hdsa._readers.meshes.joins.patch import Patch
from hdsa._readers.meshes.joins.pinches import describe_pinches
from hdsa._readers.meshes.joins.sides import (
    are_among,
    distinct_rows,
    first_occurrences,
    least_linked,
    meeting_ranks,
)
from hdsa._readers.meshes.joins.verdict import Seams, join_cells

__all__ = [
    "Patch",
    "Seams",
    "are_among",
    "describe_pinches",
    "distinct_rows",
    "first_occurrences",
    "join_cells",
    "least_linked",
    "meeting_ranks",
]
