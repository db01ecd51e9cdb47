"""Running a study from end to end."""

from hdsa._study.api import opened, output_folder, reoptimize, run, verify

__all__ = ["opened", "output_folder", "reoptimize", "run", "verify"]
