"""A study made from another simulator's model, and writing it as a folder of files."""

from hdsa._importers.study.imported import STUDY, YOURS, Imported, Key
from hdsa._importers.study.writer import printable, rewrite_study, write_study

__all__ = ["STUDY", "YOURS", "Imported", "Key", "printable", "rewrite_study", "write_study"]
