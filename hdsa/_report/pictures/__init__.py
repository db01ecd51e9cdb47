"""Single panels: charts, maps and solids, and which of them suits a field."""

from hdsa._report.pictures import charts, solids, spread_charts, survey_map, time_charts
from hdsa._report.pictures.solids import Solid
from hdsa._report.pictures.views import Plate, View, Viewer

__all__ = [
    "Plate",
    "Solid",
    "View",
    "Viewer",
    "charts",
    "solids",
    "spread_charts",
    "survey_map",
    "time_charts",
]
