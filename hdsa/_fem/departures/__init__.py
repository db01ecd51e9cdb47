"""What large changes of θ do to a stated problem."""

from hdsa._fem.departures.boundary_values import curved_boundary_values
from hdsa._fem.departures.signs import least_nominal, negative_quantities

__all__ = ["curved_boundary_values", "least_nominal", "negative_quantities"]
