"""The output folder: writing it, and reading it back. Needs no DOLFINx."""

from hdsa._results.dataset import Dataset, in_three_dimensions, write_vtu
from hdsa._results.folder import SUMMARY, OutputFolder, file_stems
from hdsa._results.result import (
    FACTOR_FILES,
    SPREAD_FILES,
    Result,
    assemble_result,
    load,
    read_summary,
)
from hdsa._results.summary import TRUSTED_ERROR, analysis_summary
from hdsa._results.tables import point_rows, write_csv

__all__ = [
    "FACTOR_FILES",
    "SPREAD_FILES",
    "SUMMARY",
    "TRUSTED_ERROR",
    "Dataset",
    "OutputFolder",
    "Result",
    "analysis_summary",
    "assemble_result",
    "file_stems",
    "in_three_dimensions",
    "load",
    "point_rows",
    "read_summary",
    "write_csv",
    "write_vtu",
]
