"""Finding the optimal control."""

from hdsa._optimality.optimum.iterates import restore_iterate, save_iterate
from hdsa._optimality.optimum.newton import Optimum, minimise
from hdsa._optimality.optimum.reuse import with_adjoint

__all__ = ["Optimum", "minimise", "restore_iterate", "save_iterate", "with_adjoint"]
