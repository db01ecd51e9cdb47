"""The HTML page and its sentences."""

from hdsa._report.page.build import write_report

__all__ = ["write_report"]
