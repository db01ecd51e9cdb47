"""HTML: the report, and a result in a notebook."""

from hdsa._report.page.build import write_report
from hdsa._report.page.notebook import notebook_view

__all__ = ["notebook_view", "write_report"]
