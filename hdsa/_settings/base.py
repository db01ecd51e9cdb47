"""The base of every section of a study, and the kinds of value that sections share."""

from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Any

import pydantic
from pydantic import AfterValidator, BeforeValidator, PrivateAttr, ValidationInfo
from pydantic_core import PydanticCustomError

from hdsa._errors import suggest

_STAND_IN = "python_object"


class Keyed(pydantic.BaseModel):
    """A value that knows where in the study it stands, so that later errors can say so."""

    _key: str = PrivateAttr("")


class Settings(Keyed):
    """A section of a study. Its annotated attributes are its keys; any other key is an error.

    Subclass it to give a problem a nested section. Making one is not collective.
    """

    model_config = pydantic.ConfigDict(
        extra="forbid",
        allow_inf_nan=False,
        validate_default=True,
        use_attribute_docstrings=True,
        defer_build=True,
    )

    @pydantic.model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, data: Any) -> Any:
        for key in data if isinstance(data, dict) else ():
            if key not in cls.model_fields:
                context = {"key": key, "hint": suggest(key, cls.model_fields)}
                raise PydanticCustomError("unknown_key", "unknown key. {hint}", context)
        return data

    def _require_one_of(self, *keys: str) -> None:
        given = [key for key in keys if getattr(self, key) is not None]
        if len(given) != 1:
            found = f"{' and '.join(given)} are given" if given else "none is given"
            raise ValueError(f"give exactly one of {', '.join(keys)}; {found}")


def walk(value: Any, key: str) -> Iterator[tuple[str, Any]]:
    """Every value in a tree of settings, with its dotted key."""
    yield key, value
    if isinstance(value, pydantic.RootModel):
        yield from walk(value.root, key)
    elif isinstance(value, pydantic.BaseModel | dict):
        for name, child in dict(value).items():
            yield from walk(child, f"{key}.{name}" if key else name)
    elif isinstance(value, list | tuple):
        for position, child in enumerate(value):
            yield from walk(child, f"{key}[{position}]")


def assign_keys(value: Any, key: str) -> None:
    for place, found in walk(value, key):
        if isinstance(found, Keyed):
            found._key = place


def stand_in(value: Any) -> dict[str, str]:
    """What a stored study holds for a Python object. Reading it back is refused."""
    kind = type(value)
    name = getattr(value, "__qualname__", None) or f"{kind.__module__}.{kind.__qualname__}"
    return {_STAND_IN: name}


def refuse_stand_in(value: Any) -> None:
    if isinstance(value, dict) and _STAND_IN in value:
        raise ValueError(
            f"a Python object stood here ({value[_STAND_IN]}), which a file cannot hold. Give it "
            "again through the `overrides` of hdsa.run"
        )


def _refuse_truth_value(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("should be a number")
    return value


def _from_study_folder(path: Path, info: ValidationInfo) -> Path:
    folder = (info.context or {}).get("folder", Path.cwd())
    found = folder / path.expanduser()
    # A study written on Windows separates folders with backslashes.
    found = found if found.exists() else folder / str(path.expanduser()).replace("\\", "/")
    return found.parent.resolve() / found.name


Number = Annotated[float, pydantic.Field(allow_inf_nan=False), BeforeValidator(_refuse_truth_value)]
"""The type of a key that holds a finite number. Not collective."""
Positive = Annotated[float, pydantic.Field(gt=0), BeforeValidator(_refuse_truth_value)]
"""The type of a key that holds a number above zero. Not collective."""
Natural = Annotated[int, pydantic.Field(ge=0), BeforeValidator(_refuse_truth_value)]
Count = Annotated[int, pydantic.Field(ge=1), BeforeValidator(_refuse_truth_value)]
Position = Annotated[list[Number], pydantic.Field(min_length=2, max_length=3)]
Counts = Annotated[list[Count], pydantic.Field(min_length=1, max_length=3)]
StudyPath = Annotated[Path, AfterValidator(_from_study_folder)]
