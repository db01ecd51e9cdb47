"""Local and set indices, with their intervals, from D, S and T. Knows operators only."""

from hdsa._indices.auto import choose_method, expected_products
from hdsa._indices.estimate import Estimate, estimate_indices
from hdsa._indices.problem import AnalysisOptions, Derivative, local_rows
from hdsa._indices.remainder import chi_square_factors
from hdsa._indices.subspace import Factors

__all__ = [
    "AnalysisOptions",
    "Derivative",
    "Estimate",
    "Factors",
    "chi_square_factors",
    "choose_method",
    "estimate_indices",
    "expected_products",
    "local_rows",
]
