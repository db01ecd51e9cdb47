"""From another simulator's model to a study. Needs no DOLFINx."""

from hdsa._importers.formats import import_model

__all__ = ["import_model"]
