"""Gaussian random fields. Needs no DOLFINx."""

from hdsa._priors.lognormal import gaussian_field

__all__ = ["gaussian_field"]
