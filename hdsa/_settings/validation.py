"""From pydantic's list of errors to one message."""

import reprlib
from pathlib import Path
from typing import Any

import pydantic
from pydantic_core import ErrorDetails

from hdsa._errors import InputError
from hdsa._settings.base import assign_keys


def validate[T: pydantic.BaseModel](
    kind: type[T], data: Any, key: str, folder: Path | None = None
) -> T:
    """`data` as a `kind` that stands at `key`. Relative paths start at `folder`."""
    if isinstance(data, kind):
        return data
    try:
        value = kind.model_validate(data, context={"folder": folder or Path.cwd()})
    except pydantic.ValidationError as error:
        raise _first_error(error.errors(), data, key) from None
    assign_keys(value, key)
    return value


def _first_error(errors: list[ErrorDetails], data: Any, key: str) -> InputError:
    """A union reports once for each of its members; the one that got furthest says most."""
    placed = [(_path(error, data), error) for error in errors]
    first = placed[0][0]
    related = [(path, error) for path, error in placed if path[: len(first)] == first]
    path = max((path for path, _ in related), key=len)
    here = [error for place, error in related if place == path]
    # A study file cannot hold a function, so none is asked for.
    here = [error for error in here if error["type"] != "callable_type"] or here
    here = [error for error in here if not error["type"].endswith("_type")] or here
    steps = "".join(f"[{step}]" if isinstance(step, int) else f".{step}" for step in path)
    return InputError(_describe(here), (key + steps).lstrip("."))


def _path(error: ErrorDetails, data: Any) -> list[str | int]:
    """The error's location without the names of union members, which are no keys of the study."""
    path: list[str | int] = []
    for step in error["loc"]:
        in_list = isinstance(data, list | tuple) and isinstance(step, int) and step < len(data)
        if in_list or (isinstance(data, dict) and step in data):
            path.append(step)
            data = data[step]
    if error["type"] == "missing":
        path.append(error["loc"][-1])
    if error["type"] == "unknown_key":
        path.append(str(error["ctx"]["key"]))
    return path


def _describe(errors: list[ErrorDetails]) -> str:
    first = errors[0]
    if first["type"] == "missing":
        return "this key is required; add it."
    if first["type"] == "unknown_key":
        return first["msg"]
    value = "nothing" if first["input"] is None else reprlib.repr(first["input"])
    own = next((error for error in errors if error["type"] == "value_error"), None)
    if own is not None:
        text = str(own["ctx"]["error"]).rstrip(".")
        return f"{text}, not {value}." if text.startswith("should") else f"{text}."
    wishes = dict.fromkeys(_wish(error) for error in errors)
    return f"{', or '.join(wishes)}; found {value}."


def _wish(error: ErrorDetails) -> str:
    if error["type"] in ("model_type", "dict_type"):
        return "should be a mapping of keys to values"
    text = error["msg"].removeprefix("Input ").partition(", unable")[0]
    return text[0].lower() + text[1:].replace(" after validation", "")
