"""An output folder, read back as the fields that the figures show."""

from hdsa._report.stored.stored import Stored
from hdsa._report.stored.vtu import VtuFile

__all__ = ["Stored", "VtuFile"]
