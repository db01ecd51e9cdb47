"""The stages of a run: preparing, resuming and solving."""

from hdsa._study.stages.prepare import Prepared, describe_ranks, prepare
from hdsa._study.stages.priors import missing_key
from hdsa._study.stages.resume import open_checkpoint
from hdsa._study.stages.solve import Solved, find_optimum, solve

__all__ = [
    "Prepared",
    "Solved",
    "describe_ranks",
    "find_optimum",
    "missing_key",
    "open_checkpoint",
    "prepare",
    "solve",
]
