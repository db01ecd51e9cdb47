"""Tables of points, as spreadsheets and people save them."""

from hdsa._readers.tables.table import PointTable, read_points

__all__ = ["PointTable", "read_points"]
