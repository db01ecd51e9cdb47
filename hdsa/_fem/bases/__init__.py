"""The functions that controls and parameters multiply."""

from hdsa._fem.bases import cells, finite_bases, hats, nodal, sources
from hdsa._fem.bases.basis import Basis
from hdsa._fem.bases.coefficients import Coefficients, Quantity, Schedule

__all__ = [
    "Basis",
    "Coefficients",
    "Quantity",
    "Schedule",
    "cells",
    "finite_bases",
    "hats",
    "nodal",
    "sources",
]
