"""The optimum at other parameters, from that at the nominal ones."""

from hdsa._optimality.continuation.follower import Follower
from hdsa._optimality.continuation.moved import Moved, Outcome, reason_of
from hdsa._optimality.continuation.work import Work

__all__ = ["Follower", "Moved", "Outcome", "Work", "reason_of"]
