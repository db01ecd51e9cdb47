"""From a stated problem to its Lagrangian, and back from vectors to fields."""

from hdsa._fem.discretisation.datasets import (
    nominal_on_boundary,
    observed_values,
    solution_dataset,
    state_at_points,
)
from hdsa._fem.discretisation.discretise import Discretisation, define, discretise
from hdsa._fem.discretisation.trajectories import TrajectoryLagrangian

__all__ = [
    "Discretisation",
    "TrajectoryLagrangian",
    "define",
    "discretise",
    "nominal_on_boundary",
    "observed_values",
    "solution_dataset",
    "state_at_points",
]
