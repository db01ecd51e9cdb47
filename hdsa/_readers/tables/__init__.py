"""Tables of points and of values over time, as spreadsheets and people save them."""

from hdsa._readers.tables.series import SeriesTable, read_series
from hdsa._readers.tables.table import PointTable, read_points

__all__ = ["PointTable", "SeriesTable", "read_points", "read_series"]
