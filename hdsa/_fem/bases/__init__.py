"""The functions that controls and parameters multiply."""

from hdsa._fem.bases import finite_bases, hats, sources
from hdsa._fem.bases.basis import Basis
from hdsa._fem.bases.coefficients import Coefficients, Quantity

__all__ = ["Basis", "Coefficients", "Quantity", "finite_bases", "hats", "sources"]
