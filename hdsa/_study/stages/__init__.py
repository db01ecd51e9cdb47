"""The stages of a run: preparing, resuming, solving and sampling."""

from hdsa._study.stages.departures import departures_of
from hdsa._study.stages.linearity import describe_linearity
from hdsa._study.stages.prepare import Prepared, describe_ranks, prepare
from hdsa._study.stages.priors import missing_key
from hdsa._study.stages.resume import close_checkpoint, open_checkpoint
from hdsa._study.stages.solve import Solved, find_optimum, solve

__all__ = [
    "Prepared",
    "Solved",
    "close_checkpoint",
    "departures_of",
    "describe_linearity",
    "describe_ranks",
    "find_optimum",
    "missing_key",
    "open_checkpoint",
    "prepare",
    "solve",
]
