"""The report's figures, each of one or more panels."""

from hdsa._report.figures.index_plates import index_plate, ranking_plate
from hdsa._report.figures.mode_plates import mode_plates, spectrum_plates
from hdsa._report.figures.optimum_plates import optimum_plates
from hdsa._report.figures.sample_plates import sample_plates, sampled_index_plates
from hdsa._report.figures.spread_plates import measure_plates, spread_plates

__all__ = [
    "index_plate",
    "measure_plates",
    "mode_plates",
    "optimum_plates",
    "ranking_plate",
    "sample_plates",
    "sampled_index_plates",
    "spectrum_plates",
    "spread_plates",
]
