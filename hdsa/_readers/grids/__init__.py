"""Grids of cell values, such as permeabilities."""

from hdsa._readers.grids.grid_file import Grid, read_grid

__all__ = ["Grid", "read_grid"]
