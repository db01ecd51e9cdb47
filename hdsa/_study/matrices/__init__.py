"""The analysis of an optimality system that the user assembled. Needs no DOLFINx."""

from hdsa._study.matrices.analysis import analyze_kkt

__all__ = ["analyze_kkt"]
