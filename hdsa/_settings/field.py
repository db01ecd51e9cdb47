"""The ways to give a quantity that varies in space."""

from typing import Annotated, Any, Literal

import pydantic
from pydantic import AfterValidator, Discriminator, Tag

from hdsa._errors import suggest
from hdsa._readers.expressions import parse_expression
from hdsa._settings.base import Counts, Keyed, Natural, Number, Positive, Settings, StudyPath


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
    """A grid of cell values, stretched over the mesh's bounding box."""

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


class CellArray(StoredValues):
    """A cell array of the mesh file."""

    cell_array: str
    """The name of the array."""


class Regions(Settings):
    """A value for each named region of the mesh."""

    regions: Annotated[dict[str, Number | Formula], pydantic.Field(min_length=1)]
    """A number or an expression, by the region's name or number. Later regions win."""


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


_MAPPINGS = {"file": GridFile, "cell_array": CellArray, "regions": Regions, "lognormal": LogNormal}


def _kind(value: Any) -> str | None:
    if isinstance(value, dict | Settings):
        return next((f"<{key}>" for key in _MAPPINGS if key in dict(value)), None)
    return {str: "<formula>", list: None, type(None): None}.get(type(value), "<number>")


type _Kinds = Annotated[
    Annotated[Number, Tag("<number>")]
    | Annotated[Formula, Tag("<formula>")]
    | Annotated[GridFile, Tag("<file>")]
    | Annotated[CellArray, Tag("<cell_array>")]
    | Annotated[Regions, Tag("<regions>")]
    | Annotated[LogNormal, Tag("<lognormal>")],
    Discriminator(
        _kind,
        custom_error_type="field_type",
        custom_error_message="should be a number, an expression in x, y and z, or a mapping",
    ),
]


class Field(Keyed, pydantic.RootModel[_Kinds]):
    """A number, an expression in x, y and z, or a mapping that names a source of values."""

    @pydantic.model_validator(mode="before")
    @classmethod
    def _name_the_sources(cls, value: Any) -> Any:
        if isinstance(value, dict) and _kind(value) is None:
            hint = suggest(next(iter(value), ""), _MAPPINGS)
            raise ValueError(f"no key says where the values come from. {hint}")
        return value


class Where(Keyed, pydantic.RootModel[str | Natural | list[str | Natural]]):
    """Part of the boundary: a side such as xmin, a group of the mesh, a condition, or several."""
