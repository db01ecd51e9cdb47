"""Finding the class that a study's `problem.type` names."""

import hashlib
import importlib.util
import inspect
import sys
import traceback
from importlib.metadata import entry_points
from pathlib import Path
from typing import Any

from hdsa._errors import InputError, suggest
from hdsa._settings.problem import Problem

_KEY = "problem.type"


def registered_problems() -> dict[str, Any]:
    return {entry.name: entry for entry in entry_points(group="hdsa.problems")}


def find_problem(name: object, folder: Path) -> type[Problem]:
    """An entry point's class, or that of `path/to/file.py:Name`."""
    registered = registered_problems()
    if isinstance(name, str) and name in registered:
        return _checked(registered[name].load(), name)
    file, _, attribute = str(name).rpartition(":")
    if not file.endswith(".py"):
        found = "this key is required" if name is None else f"there is no problem {name!r}"
        raise InputError(
            f"{found}. {suggest(name, sorted(registered))} Or name your own as file.py:Class.", _KEY
        )
    classes = {
        key: value
        for key, value in vars(_import_file(folder / file)).items()
        if isinstance(value, type) and issubclass(value, Problem) and value is not Problem
    }
    if attribute not in classes:
        raise InputError(
            f"{file} has no subclass of hdsa.Problem named {attribute!r}. "
            f"{suggest(attribute, classes)}",
            _KEY,
        )
    return _checked(classes[attribute], attribute)


def _checked(kind: Any, name: str) -> type[Problem]:
    if not (isinstance(kind, type) and issubclass(kind, Problem)) or inspect.isabstract(kind):
        raise InputError(f"{name} must subclass hdsa.Problem and have a method define.", _KEY)
    return kind


def _import_file(path: Path) -> Any:
    name = f"hdsa_user_{hashlib.sha256(bytes(path)).hexdigest()[:12]}"
    spec = importlib.util.spec_from_file_location(name, path)
    if not path.is_file() or spec is None or spec.loader is None:
        raise InputError(f"there is no file {path}. Paths start at the study's folder.", _KEY)
    # pydantic looks a class's annotations up in its module.
    module = sys.modules[name] = importlib.util.module_from_spec(spec)
    try:
        spec.loader.exec_module(module)
    except Exception as error:
        raise InputError(describe_failure(error, path), _KEY) from error
    return module


def describe_failure(error: Exception, path: Path) -> str:
    """An error in a user's problem file, at the last of its lines that was running."""
    frames = traceback.extract_tb(error.__traceback__)
    lines = [frame.lineno for frame in frames if Path(frame.filename) == path]
    place = f"{path}, line {lines[-1]}" if lines else str(path)
    if isinstance(error, InputError):
        return f"{place}: {error}"
    is_about_form = isinstance(error, TypeError | ValueError) and "Form'" in str(error)
    hint = ". To compute with an integral, take model.integral(form)." if is_about_form else ""
    return f"{place}: {type(error).__name__}: {error}{hint}"
