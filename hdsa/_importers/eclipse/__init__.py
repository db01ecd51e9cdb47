"""An Eclipse deck as a study of steady flow of one phase."""

from hdsa._importers.eclipse.convert import import_deck

__all__ = ["import_deck"]
