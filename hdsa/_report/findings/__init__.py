"""What the summary says, in numbers and sentences. The terminal and the report share it."""

from hdsa._report.findings import indices, limits, sampling, spread
from hdsa._report.findings.digest import Table, digest
from hdsa._report.findings.labels import Labels
from hdsa._report.findings.summary import (
    Control,
    Place,
    Summary,
    checked_summary,
    damaged,
)
from hdsa._report.findings.text import (
    interval,
    listed,
    number,
    percent,
    plane,
    plus_minus,
    point,
    short,
)

__all__ = [
    "Control",
    "Labels",
    "Place",
    "Summary",
    "Table",
    "checked_summary",
    "damaged",
    "digest",
    "indices",
    "interval",
    "limits",
    "listed",
    "number",
    "percent",
    "plane",
    "plus_minus",
    "point",
    "sampling",
    "short",
    "spread",
]
