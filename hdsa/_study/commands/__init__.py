"""Running, verifying and describing a study whose settings are valid."""

from hdsa._study.commands.describe import describe
from hdsa._study.commands.run import run_study
from hdsa._study.commands.verify import verify_study

__all__ = ["describe", "run_study", "verify_study"]
