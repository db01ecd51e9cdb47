"""The ways to give a quantity that varies in space."""

from collections.abc import Callable
from typing import Annotated, Any, Literal

import numpy as np
import pydantic
from pydantic import AfterValidator, Discriminator, Tag
from pydantic.json_schema import SkipJsonSchema

from hdsa._errors import suggest
from hdsa._readers.expressions import parse_expression
from hdsa._settings.base import (
    Count,
    Counts,
    Keyed,
    Natural,
    Number,
    Positive,
    Settings,
    StudyPath,
    refuse_stand_in,
    stand_in,
)


def _parses(text: str) -> str:
    parse_expression(text)
    return text


Formula = Annotated[str, AfterValidator(_parses)]


class StoredValues(Settings):
    scale: Number = 1.0
    """A factor on the values, applied after `log`."""
    log: Literal[False, "e", 10] = False
    """The values are logarithms to this base."""
    zeros: Literal["keep", "inactive"] = "keep"
    """Whether a stored zero marks a cell that is not part of the domain."""


class GridFile(StoredValues):
    """A grid of cell values, which lies where its file says, or else is stretched over the mesh."""

    file: StudyPath
    """The file that holds the grid."""
    format: Literal["eclipse", "spe10", "gslib", "esri", "array", "numpy"] | None = None
    """Needed only where the suffix and the content do not tell."""
    keyword: str | None = None
    """Which array of the file to read."""
    shape: Counts | None = None
    """Cells along each axis, if the file does not say."""
    flip: list[Literal["x", "y", "z"]] = []
    """Axes along which the file runs from high to low."""
    stretch: bool | None = None
    """Whether to stretch it over the mesh's bounding box. By default, if nothing else places it."""
    realisation: Count | None = None
    """Which of the realisations in a GSLIB file, from 1."""
    multipliers: bool = True
    """Whether a deck's permeability takes in its NTG and its transmissibility multipliers."""


class CellArray(StoredValues):
    """A cell array of the mesh file."""

    cell_array: str
    """The name of the array."""


class Regions(Settings):
    """A value for each named region of the mesh."""

    regions: Annotated[dict[str, Number | Formula], pydantic.Field(min_length=1)]
    """A number or an expression, by the region's name or number. Later regions win."""

    @pydantic.field_validator("regions", mode="before")
    @classmethod
    def _spell_numbers(cls, given: Any) -> Any:
        """The keys of a study file are text already; those from Python may be integers."""
        if not isinstance(given, dict):
            return given
        return {str(k) if isinstance(k, int | np.integer) else k: v for k, v in given.items()}


class LogNormalLaw(Settings):
    median: Positive = 1.0
    """The geometric mean."""
    sigma: Positive = 1.0
    """The standard deviation of the natural logarithm."""
    correlation_length: Positive | list[Positive]
    """One length, or one per axis."""
    seed: Natural = 0
    """The same seed gives the same field on any mesh."""


class LogNormal(Settings):
    """A random field whose logarithm is stationary and Gaussian."""

    lognormal: LogNormalLaw
    """Its law."""


class Series(Settings):
    """Values over time, from a CSV table whose first column holds times or dates."""

    series: StudyPath
    """The table."""
    column: str | None = None
    """Which column to take. By default the only one or, at points, the one with each one's name."""
    between: Literal["linear", "constant"] = "linear"
    """Whether values are interpolated, or each holds from its row's time until the next."""
    scale: Number = 1.0
    """A factor on the values."""
    encoding: str | None = None
    """The table's encoding, if it is not detected."""


class ByPeriod(Settings):
    """A field for each period."""

    periods: list[Number | Formula | GridFile | CellArray | Regions]
    """The fields, in order."""
    start: Number | Formula | GridFile | CellArray | Regions | None = None
    """The field of a steady start, if it is not that of the first period."""


_MAPPINGS = ("file", "cell_array", "regions", "lognormal", "series", "periods")


def _is_object(value: Any) -> bool:
    return callable(value) or (isinstance(value, np.ndarray) and value.ndim > 0)


def _usable(value: Any) -> Any:
    if isinstance(value, np.ndarray) and (value.dtype.kind not in "biuf" or value.ndim > 3):
        raise ValueError("should be an array of real numbers with at most three axes")
    if hasattr(value, "ufl_shape") and not hasattr(value, "eval"):
        raise ValueError("a UFL expression is no field. Interpolate it into a Function")
    return value


def _kind(value: Any) -> str | None:
    if _is_object(value):
        return "<object>"
    if isinstance(value, dict | Settings):
        return next((f"<{key}>" for key in _MAPPINGS if key in dict(value)), None)
    return {str: "<formula>", list: None, type(None): None}.get(type(value), "<number>")


type _Kinds = Annotated[
    Annotated[Number, Tag("<number>")]
    | Annotated[Formula, Tag("<formula>")]
    | Annotated[GridFile, Tag("<file>")]
    | Annotated[CellArray, Tag("<cell_array>")]
    | Annotated[Regions, Tag("<regions>")]
    | Annotated[LogNormal, Tag("<lognormal>")]
    | Annotated[Series, Tag("<series>")]
    | Annotated[ByPeriod, Tag("<periods>")]
    | Annotated[SkipJsonSchema[Any], AfterValidator(_usable), Tag("<object>")],
    Discriminator(
        _kind,
        custom_error_type="field_type",
        custom_error_message="should be a number, an expression in x, y and z, or a mapping",
    ),
]


class Field(Keyed, pydantic.RootModel[_Kinds]):
    """A number, an expression in x, y and z, or a mapping that names a source of values.

    From Python, also a function of x, a NumPy array or a DOLFINx Function. Making one is not
    collective.
    """

    @pydantic.model_serializer(mode="wrap")
    def _dump(self, handler: Any, info: Any) -> Any:
        if not _is_object(self.root):
            return handler(self)
        return stand_in(self.root) if info.mode_is_json() else self.root

    @pydantic.model_validator(mode="before")
    @classmethod
    def _name_the_sources(cls, value: Any) -> Any:
        refuse_stand_in(value)
        if isinstance(value, dict) and _kind(value) is None:
            hint = suggest(next(iter(value), ""), _MAPPINGS)
            raise ValueError(f"no key says where the values come from. {hint}")
        return value


_Part = str | Natural | SkipJsonSchema[Callable[..., Any]]


class Where(Keyed, pydantic.RootModel[_Part | list[_Part]]):
    """Part of the boundary: a side such as xmin, a group of the mesh, a condition, or several.

    From Python, also a function of x that marks points. Making one is not collective.
    """

    @pydantic.model_validator(mode="before")
    @classmethod
    def _is_no_stand_in(cls, value: Any) -> Any:
        for part in value if isinstance(value, list) else [value]:
            refuse_stand_in(part)
        return value

    @pydantic.model_serializer
    def _dump(self, info: Any) -> Any:
        def dumped(part: Any) -> Any:
            return stand_in(part) if callable(part) and info.mode_is_json() else part

        return list(map(dumped, self.root)) if isinstance(self.root, list) else dumped(self.root)
