"""The state's function space and its Dirichlet values."""

from hdsa._fem.state.dirichlet import Condition, Lifting, require_supported
from hdsa._fem.state.state_space import StateSpace, unrolled_dofs

__all__ = ["Condition", "Lifting", "StateSpace", "require_supported", "unrolled_dofs"]
