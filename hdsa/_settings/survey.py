"""The `survey` section."""

from typing import Annotated

import pydantic

from hdsa._settings.base import Count, Natural, Number, Settings
from hdsa._settings.points import Points


class Candidates(Points):
    """Places at which one kind of reading could be taken."""

    measures: str
    """An uncertain quantity, or a field of the state."""
    noise: Annotated[Number, pydantic.Field(ge=0)]
    """The standard deviation of a reading. A table's column `noise` wins."""
    component: Natural | None = None
    """Which component of a vector is read, from 0."""


class Survey(Settings):
    """Which readings would help the decision most."""

    count: Count
    """How many readings to plan."""
    candidates: Annotated[dict[str, Candidates], pydantic.Field(min_length=1)]
    """The readings to choose from, in named sets."""
