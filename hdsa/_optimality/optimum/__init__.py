"""Finding the optimal control."""

from hdsa._optimality.optimum.iterates import restore_iterate, save_iterate
from hdsa._optimality.optimum.newton import Optimum, minimise

__all__ = ["Optimum", "minimise", "restore_iterate", "save_iterate"]
