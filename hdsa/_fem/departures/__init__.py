"""Where a stated problem leaves its range: at large changes of θ, or at its optimum."""

from hdsa._fem.departures.boundary_values import curved_boundary_values
from hdsa._fem.departures.cautions import give_cautions
from hdsa._fem.departures.signs import least_nominal, negative_quantities

__all__ = ["curved_boundary_values", "give_cautions", "least_nominal", "negative_quantities"]
