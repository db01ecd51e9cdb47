"""Flow in a porous medium, with wells whose rates are to reach target pressures."""

from hdsa_problems.darcy.keys import Aquifer, Boundary, Limits, Targets, Wells
from hdsa_problems.darcy.problem import Darcy

__all__ = ["Aquifer", "Boundary", "Darcy", "Limits", "Targets", "Wells"]
