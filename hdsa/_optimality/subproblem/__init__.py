"""The quadratic programme of one Newton step, within bounds and linearised constraints."""

from hdsa._optimality.subproblem.active_set import dense_step
from hdsa._optimality.subproblem.conflict import Conflict
from hdsa._optimality.subproblem.programme import Programme, Sides, Step
from hdsa._optimality.subproblem.projected import projected_step

__all__ = ["Conflict", "Programme", "Sides", "Step", "dense_step", "projected_step"]
