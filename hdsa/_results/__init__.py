"""The output folder: writing it, and reading it back. Needs no DOLFINx."""

from hdsa._results.dataset import Dataset, in_three_dimensions
from hdsa._results.folder import SUMMARY, OutputFolder, file_stems
from hdsa._results.result import (
    FACTOR_FILES,
    SPREAD_FILES,
    Result,
    assemble_result,
    checked_changes,
    load,
    read_summary,
)
from hdsa._results.sampling import SAMPLED_INDEX_FILE, SAMPLING_FILES, Reoptimized
from hdsa._results.summary import TRUSTED_ERROR, analysis_summary
from hdsa._results.tables import point_rows, write_csv
from hdsa._results.vtu import write_vtu

__all__ = [
    "FACTOR_FILES",
    "SAMPLED_INDEX_FILE",
    "SAMPLING_FILES",
    "SPREAD_FILES",
    "SUMMARY",
    "TRUSTED_ERROR",
    "Dataset",
    "OutputFolder",
    "Reoptimized",
    "Result",
    "analysis_summary",
    "assemble_result",
    "checked_changes",
    "file_stems",
    "in_three_dimensions",
    "load",
    "point_rows",
    "read_summary",
    "write_csv",
    "write_vtu",
]
