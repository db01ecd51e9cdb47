"""Ranks that fail together, pass rows to each other and write one file. Imports no MPI."""

from hdsa._collective.failures import on_root, together
from hdsa._collective.fingerprints import Fingerprints
from hdsa._collective.rows import (
    Lookup,
    Route,
    first_row,
    from_all,
    is_alone,
    least_in_parts,
    look_up,
    numbered,
    row_numbers,
    total,
)
from hdsa._collective.writing import write_file, write_npy

__all__ = [
    "Fingerprints",
    "Lookup",
    "Route",
    "first_row",
    "from_all",
    "is_alone",
    "least_in_parts",
    "look_up",
    "numbered",
    "on_root",
    "row_numbers",
    "together",
    "total",
    "write_file",
    "write_npy",
]
