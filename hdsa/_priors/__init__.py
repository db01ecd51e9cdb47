"""Gaussian random fields: their correlation as an operator, and draws. Needs no DOLFINx."""

from hdsa._priors.correlation import Correlation, correlation
from hdsa._priors.lognormal import gaussian_field

__all__ = ["Correlation", "correlation", "gaussian_field"]
