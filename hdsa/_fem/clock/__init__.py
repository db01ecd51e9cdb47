"""The times of the steps, and what a study's fields are at each."""

from hdsa._fem.clock.timeline import Timeline
from hdsa._fem.clock.varying import Clock, varies

__all__ = ["Clock", "Timeline", "varies"]
