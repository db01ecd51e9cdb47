"""Grids of values on a mesh: where they lie, and which of their cells each place falls in."""

from hdsa._fem.grids.placed_grid import OUTSIDE, MeshOutline, PlacedGrid
from hdsa._fem.grids.placement import format_point
from hdsa._fem.grids.store import GridStore, is_grid

__all__ = ["OUTSIDE", "GridStore", "MeshOutline", "PlacedGrid", "format_point", "is_grid"]
