"""A survey's candidates: where they lie, and how their readings depend on the parameters."""

from hdsa._fem.readings.candidates import CandidateSet, locate_candidates
from hdsa._fem.readings.derivatives import readings_of

__all__ = ["CandidateSet", "locate_candidates", "readings_of"]
