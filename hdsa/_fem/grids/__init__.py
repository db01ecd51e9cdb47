"""Grids of values on a mesh: where they lie, and which of their cells each place falls in."""

from hdsa._fem.grids.placed_grid import MeshOutline, PlacedGrid
from hdsa._fem.grids.placement import format_point
from hdsa._fem.grids.store import GridStore, is_grid
from hdsa._fem.grids.values import OUTSIDE

__all__ = ["OUTSIDE", "GridStore", "MeshOutline", "PlacedGrid", "format_point", "is_grid"]
