"""A problem's forms: their measures, and the slips that are refused as they are stated."""

from hdsa._fem.model.forms.forms import Forms
from hdsa._fem.model.forms.measures import find_place
from hdsa._fem.model.forms.slips import require_own_mesh

__all__ = ["Forms", "find_place", "require_own_mesh"]
