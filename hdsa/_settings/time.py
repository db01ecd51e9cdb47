"""The span of a study in time, and its division into periods and steps."""

import datetime
import math
from typing import Annotated, Literal, Self

import pydantic

from hdsa._settings.base import Count, Positive, Settings

SECONDS = {"seconds": 1, "minutes": 60, "hours": 3600, "days": 86400, "years": 365.25 * 86400}
_MOST_STEPS = 100_000


class Time(Settings):
    """Steps from t = 0, grouped into the periods on which controls are constant.

    Making one is not collective.
    """

    end: Positive | None = None
    """The last time. Not needed if `periods` lists their lengths."""
    steps: Count | list[Count]
    """The steps in all, which the periods share equally, or those of each period."""
    periods: Count | Annotated[list[Positive], pydantic.Field(min_length=1)] = 1
    """The number of equal periods, or the length of each."""
    growth: Positive | list[Positive] = 1.0
    """How many times as long a step is as the one before it, in every period, or in each."""
    start: datetime.datetime | None = None
    """The date of t = 0, for series whose times are dates."""
    unit: Literal["seconds", "minutes", "hours", "days", "years"] | None = None
    """The unit of t, for series whose times are dates."""
    frames: Count = 120
    """The most steps that are written for ParaView."""

    @pydantic.field_validator("start", mode="before")
    @classmethod
    def _is_no_number(cls, given: object) -> object:
        if isinstance(given, int | float):
            raise ValueError("should be a date such as 2024-01-31, since t always starts at 0")
        return given

    @pydantic.model_validator(mode="after")
    def _fits_together(self) -> Self:
        if isinstance(self.periods, int) and self.end is None:
            raise ValueError("give `end`, or the length of each period under `periods`")
        count = self.periods if isinstance(self.periods, int) else len(self.periods)
        for key in ("steps", "growth"):
            if isinstance(given := getattr(self, key), list) and len(given) != count:
                raise ValueError(
                    f"{key} has {len(given)} entries for {count} period(s); give one for each"
                )
        if isinstance(self.steps, int) and self.steps % count:
            raise ValueError(
                f"{count} periods cannot share {self.steps} steps equally; give a multiple of "
                f"{count}, such as {count * math.ceil(self.steps / count)}, or a list with the "
                "steps of each period"
            )
        if (self.steps if isinstance(self.steps, int) else sum(self.steps)) > _MOST_STEPS:
            raise ValueError(f"there are more than {_MOST_STEPS:,} steps; use fewer")
        if self.end is not None and not math.isclose(self.end, sum(self._durations), rel_tol=1e-9):
            raise ValueError(
                f"the periods add up to {sum(self._durations):.10g}, and end is {self.end:.10g}; "
                "correct them, or remove end"
            )
        for steps, growth in zip(self._counts, self._growths, strict=True):
            if (steps - 1) * abs(math.log10(growth)) > 12:
                raise ValueError(
                    f"with the growth {growth:g}, the {steps} steps of a period differ more than "
                    "1e12 times in length; bring it nearer to 1"
                )
        if self.start is not None and self.unit is None:
            raise ValueError("a start needs the unit of t; add `unit`, such as days")
        return self

    @property
    def _durations(self) -> list[float]:
        if isinstance(self.periods, list):
            return self.periods
        return [(self.end or 0.0) / self.periods] * self.periods

    @property
    def _counts(self) -> list[int]:
        count = len(self._durations)
        return self.steps if isinstance(self.steps, list) else [self.steps // count] * count

    @property
    def _growths(self) -> list[float]:
        return (
            self.growth if isinstance(self.growth, list) else [self.growth] * len(self._durations)
        )
