"""Sets of points, such as injectors and targets."""

import math
from typing import Annotated, Any, Literal, Self

import pydantic

from hdsa._settings.base import Counts, Number, Position, Positive, Settings, StudyPath
from hdsa._settings.field import Field

# Numbers stay numbers, though a field could hold them.
Limit = Annotated[Number | Field, pydantic.Field(union_mode="left_to_right")]


class PointGrid(Settings):
    """Equally spaced points, ends included, the last axis running fastest."""

    lower: Position
    """The first point."""
    upper: Position
    """The last point."""
    count: Counts
    """Points along each axis."""

    @pydantic.model_validator(mode="after")
    def _is_a_grid(self) -> Self:
        if not len(self.lower) == len(self.upper) == len(self.count):
            raise ValueError("lower, upper and count must have the same length, 2 or 3")
        if math.prod(self.count) > 100_000:
            raise ValueError(f"count {self.count} gives more than 100,000 points; use fewer")
        return self


class Points(Settings):
    """Points in the domain, which are listed, on a grid, or in a table.

    Making one is not collective.
    """

    points: Annotated[list[Position], pydantic.Field(min_length=1)] | None = None
    """Their coordinates."""
    grid: PointGrid | None = None
    """A regular grid of them."""
    file: StudyPath | None = None
    """A CSV table with columns x, y (and z), and optionally name."""
    encoding: str | None = None
    """The table's encoding, if it is not detected."""

    @pydantic.model_validator(mode="after")
    def _has_one_source(self) -> Self:
        self._require_one_of("points", "grid", "file")
        return self


class Bounds(Settings):
    """Limits on a control, as {lower, upper} or [lower, upper]. Null is no limit.

    Making one is not collective.
    """

    lower: Limit | None = None
    """The least value allowed, as a number or a field."""
    upper: Limit | None = None
    """The greatest value allowed, as a number or a field."""

    @pydantic.model_validator(mode="before")
    @classmethod
    def _accept_a_pair(cls, data: Any) -> Any:
        if isinstance(data, list | tuple) and len(data) == 2:
            data = {"lower": data[0], "upper": data[1]}
        if not isinstance(data, dict):
            return data
        no_limit = [("lower", -math.inf), ("upper", math.inf)]
        return {
            key: value
            for key, value in data.items()
            if not (isinstance(value, float) and (key, value) in no_limit)
        }

    @pydantic.model_validator(mode="after")
    def _leaves_room(self) -> Self:
        lower, upper = self.lower, self.upper
        if isinstance(lower, float) and isinstance(upper, float) and lower >= upper:
            raise ValueError(f"upper ({upper:g}) must exceed lower ({lower:g})")
        return self

    @classmethod
    def __get_pydantic_json_schema__(cls, schema: Any, handler: Any) -> Any:
        mapping = handler(schema)
        handler.resolve_ref_schema(mapping).update(
            type=["object", "array"],
            items={"type": ["number", "string", "object", "null"]},
            minItems=2,
            maxItems=2,
        )
        return mapping


class Total(Settings):
    """Limits on a sum. Equal ones fix it."""

    lower: Number | None = None
    """The least that it may be."""
    upper: Number | None = None
    """The most that it may be."""

    @pydantic.model_validator(mode="after")
    def _is_a_range(self) -> Self:
        if self.lower is None and self.upper is None:
            raise ValueError("give lower, upper or both")
        if self.lower is not None and self.upper is not None and self.lower > self.upper:
            raise ValueError(f"lower ({self.lower:g}) is above upper ({self.upper:g}); swap them")
        return self


class Sources(Points):
    """Points that are localised sources of unit integral, such as wells.

    A table's rows of one name are one source. Making one is not collective.
    """

    radius: Positive | list[Positive] | Literal["cell"] | None = None
    """One radius, one per axis, or the cell that holds the point. A table's radius columns win."""
    initial_rate: Limit | None = None
    """The rate before any is optimised, if not 0. A table's column `initial_rate` wins."""
    bounds: Bounds | None = None
    """Limits on each rate."""
    total: Total | None = None
    """Limits on the sum of the rates."""
