"""Beyond first order: the optimum at draws from the prior, and a verdict on linearity."""

from hdsa._sampling.groups import apart, in_groups
from hdsa._sampling.indices import SampledIndices, sampled_indices
from hdsa._sampling.linearity import Linearity, affordable_modes, check_linearity
from hdsa._sampling.parameters import STREAM, Departures
from hdsa._sampling.samples import SAMPLES, LinearModel, Samples, draw_samples
from hdsa._sampling.statistics import Statistics, frequency, statistics

__all__ = [
    "SAMPLES",
    "STREAM",
    "Departures",
    "LinearModel",
    "Linearity",
    "SampledIndices",
    "Samples",
    "Statistics",
    "affordable_modes",
    "apart",
    "check_linearity",
    "draw_samples",
    "frequency",
    "in_groups",
    "sampled_indices",
    "statistics",
]
