"""Running, re-optimising, verifying and describing a study whose settings are valid."""

from hdsa._study.commands.describe import describe
from hdsa._study.commands.reoptimize import reoptimize_study
from hdsa._study.commands.run import run_study
from hdsa._study.commands.verify import verify_study

__all__ = ["describe", "reoptimize_study", "run_study", "verify_study"]
