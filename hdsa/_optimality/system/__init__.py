"""What a problem must offer, and the solution of its state equation."""

from hdsa._optimality.system.lagrangian import Lagrangian, Point, Rows, Unknown
from hdsa._optimality.system.state import norm, solve_state
from hdsa._optimality.system.state_solver import StateSolver
from hdsa._optimality.system.system import System, without_multipliers

__all__ = [
    "Lagrangian",
    "Point",
    "Rows",
    "StateSolver",
    "System",
    "Unknown",
    "norm",
    "solve_state",
    "without_multipliers",
]
