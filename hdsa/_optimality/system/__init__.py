"""What a problem must offer, and the solution of its state equation."""

from hdsa._optimality.system.lagrangian import (
    Lagrangian,
    Moment,
    Point,
    Rows,
    Shift,
    Steps,
    Unknown,
    without_multipliers,
)
from hdsa._optimality.system.state import norm, solve_state
from hdsa._optimality.system.state_solver import StateSolver
from hdsa._optimality.system.sweeper import Sweeper
from hdsa._optimality.system.system import System

__all__ = [
    "Lagrangian",
    "Moment",
    "Point",
    "Rows",
    "Shift",
    "StateSolver",
    "Steps",
    "Sweeper",
    "System",
    "Unknown",
    "norm",
    "solve_state",
    "without_multipliers",
]
