"""Which files a run writes, and writing them."""

from hdsa._study.output.constraint_files import write_constraints
from hdsa._study.output.file_names import FileNames
from hdsa._study.output.index_files import write_indices
from hdsa._study.output.optimum_files import write_controls, write_observations, write_solution
from hdsa._study.output.sampling_files import sample_files, write_sampling
from hdsa._study.output.spread_files import write_spread
from hdsa._study.output.survey_files import write_survey

__all__ = [
    "FileNames",
    "sample_files",
    "write_constraints",
    "write_controls",
    "write_indices",
    "write_observations",
    "write_sampling",
    "write_solution",
    "write_spread",
    "write_survey",
]
