"""The state's function space and its Dirichlet values."""

from hdsa._fem.state.dirichlet import (
    Condition,
    Lifting,
    dirichlet_condition,
    initial_condition,
    require_supported,
)
from hdsa._fem.state.part import Part
from hdsa._fem.state.state_space import RealUnknown, StateSpace

__all__ = [
    "Condition",
    "Lifting",
    "Part",
    "RealUnknown",
    "StateSpace",
    "dirichlet_condition",
    "initial_condition",
    "require_supported",
]
