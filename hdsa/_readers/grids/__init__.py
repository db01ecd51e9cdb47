"""Grids of cell values, such as permeabilities, and where they lie."""

from hdsa._readers.grids.grid_data import Geometry, Grid, Lattice, Spread
from hdsa._readers.grids.grid_file import read_grid

__all__ = ["Geometry", "Grid", "Lattice", "Spread", "read_grid"]
