"""A MODFLOW 6 simulation on a structured grid, as a Darcy study. flopy reads its files."""

from hdsa._importers.modflow.convert import import_simulation
from hdsa._importers.modflow.simulation import SIMULATION

__all__ = ["SIMULATION", "import_simulation"]
