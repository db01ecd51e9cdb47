"""The sections of a Darcy study."""

from typing import Annotated, Any, ClassVar, Literal, Self

import pydantic

import hdsa

Axes = Literal["global", "cells"]
# Numbers stay numbers, though a field could hold them.
_Value = Annotated[hdsa.Number | hdsa.Field, pydantic.Field(union_mode="left_to_right")]


class Boundary(hdsa.Settings):
    """A place with a fixed pressure, a given inflow, or a leak to an outer pressure."""

    where: hdsa.Where | None = None
    """Outer facets: a side such as xmin, a group of the mesh, or a condition on x, y and z."""
    inside: hdsa.Where | hdsa.Field | None = None
    """In place of `where`: cells or inner facets, by group or condition, or a field's nonzeros."""
    pressure: hdsa.Field | None = None
    """The pressure there or, with a conductance, beyond the leak."""
    inflow: hdsa.Field | None = None
    """In place of `pressure`: the flux into the domain."""
    conductance: hdsa.Field | None = None
    """The outflow is conductance × (u − pressure)."""
    bottom: hdsa.Field | None = None
    """The bottom of a river's bed. The leak stops growing once u is below it."""
    drain: bool = False
    """The leak only takes water out."""

    @pydantic.model_validator(mode="after")
    def _is_of_one_kind(self) -> Self:
        self._require_one_of("where", "inside")
        self._require_one_of("pressure", "inflow")
        if self.conductance is not None and self.pressure is None:
            raise ValueError("a conductance goes with a pressure, and not with an inflow")
        if self.conductance is None and (self.drain or self.bottom is not None):
            raise ValueError(f"{'drain' if self.drain else 'bottom'} needs a conductance; add one")
        if self.drain and self.bottom is not None:
            raise ValueError("a drain's bottom is its pressure; remove bottom")
        return self

    @property
    def place(self) -> dict[str, Any]:
        """As the methods of `hdsa.Model` take it."""
        return {"inside": self.inside} if self.where is None else {"on": self.where}


class Aquifer(hdsa.Settings):
    """A layer between two elevations. The pressure is then a head."""

    top: hdsa.Field
    """The elevation of its top."""
    bottom: hdsa.Field
    """The elevation of its bottom."""
    unconfined: bool | hdsa.Field = True
    """Whether only the part below the head conducts: everywhere, or where a field is not 0."""


class Wells(hdsa.Sources):
    """Wells that are not controlled. Each has a fixed rate, or a pressure and a conductance."""

    rate: _Value | None = None
    """What each well injects. A table's column `rate` wins."""
    pressure: _Value | None = None
    """The pressure in each well. A table's column `pressure` wins."""
    conductance: hdsa.Positive | None = None
    """A completion injects conductance × (pressure − u). A table's column `conductance` wins."""

    # These keys of sources are for controls.
    bounds: ClassVar[None] = None  # type: ignore[misc]
    total: ClassVar[None] = None  # type: ignore[misc]
    initial_rate: ClassVar[None] = None  # type: ignore[misc]


class Targets(hdsa.Points):
    """The points at which the pressure matters."""

    pressure: hdsa.Field | None = None
    """The pressure wanted. A table's column `pressure` wins."""
    times: list[hdsa.Number] | None = None
    """In time: the ends of the steps at which it matters, if not all."""


class Limits(hdsa.Points):
    """The points at which the pressure may not cross a limit."""

    lower: hdsa.Field | None = None
    """The least pressure allowed. A table's column `lower` wins."""
    upper: hdsa.Field | None = None
    """The greatest pressure allowed. A table's column `upper` wins."""
