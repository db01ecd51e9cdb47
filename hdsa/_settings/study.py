"""A whole study, from a YAML file or from a problem built in Python."""

import copy
import inspect
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

from hdsa._errors import InputError
from hdsa._readers.decks import is_deck
from hdsa._readers.yaml import Document, read_yaml
from hdsa._settings.base import Settings, assign_keys
from hdsa._settings.problem import Problem
from hdsa._settings.registry import find_problem
from hdsa._settings.run import Analysis, Output, Solver
from hdsa._settings.sampling import Sampling
from hdsa._settings.survey import Survey
from hdsa._settings.validation import validate


class Sections(Settings):
    """A study file."""

    format_version: Literal[1] = 1
    """The version of this format."""
    problem: dict[str, Any]
    """The problem: its `type`, and the keys of that type."""
    survey: Survey | None = None
    """Candidate readings, to be valued and chosen from."""
    sampling: Sampling | None = None
    """Draws from the priors, for each of which the optimum is found again."""
    analysis: Analysis = Analysis.model_construct()
    """How the indices are estimated."""
    solver: Solver = Solver.model_construct()
    """How linear systems are solved."""
    output: Output = Output.model_construct()
    """What is written."""


@dataclass(frozen=True)
class Origin:
    """Where a study's keys came from."""

    path: Path | None
    document: Document | None
    overridden: tuple[str, ...]

    @contextmanager
    def naming_lines(self) -> Iterator[None]:
        """Put the file and the line in front of any error that names a key."""
        try:
            yield
        except InputError as error:
            if not error.key or self.document is None:
                raise
            raise InputError(f"{self._place(error.key)}: {error}") from error.__cause__

    def _place(self, key: str) -> str:
        if any(f"{key}.".startswith((f"{name}.", f"{name}[")) for name in self.overridden):
            return f"{self.path}, as overridden"
        line = self.document.line_of(_steps(key)) if self.document else None
        return f"{self.path}, line {line}" if line else str(self.path)


@dataclass(frozen=True)
class Study:
    name: str
    type: str
    problem: Problem
    analysis: Analysis
    solver: Solver
    output: Output
    origin: Origin
    survey: Survey | None = None
    sampling: Sampling | None = None

    def resolved(self) -> dict[str, Any]:
        """Every key with its value, defaults included: a study file that repeats the run."""
        names = ("problem", "survey", "sampling", "analysis", "solver", "output")
        sections = {name: section for name in names if (section := getattr(self, name)) is not None}
        plain = {name: section.model_dump(mode="json") for name, section in sections.items()}
        return {**plain, "problem": {"type": self.type, **plain["problem"]}}

    @property
    def problem_file(self) -> Path | None:
        try:
            return Path(inspect.getfile(type(self.problem)))
        except (TypeError, OSError):
            return None  # Typed at a prompt.


def load_study(source: Path | str | Problem, overrides: Mapping[str, Any] | None = None) -> Study:
    """Read and validate a study, with dotted keys replaced by `overrides`."""
    overrides = overrides or {}
    if isinstance(source, Problem):
        origin, folder = Origin(None, None, ()), Path.cwd()
        data = {"problem": source.model_dump() if _touch_problem(overrides) else {}}
    else:
        document = read_yaml(Path(source))
        origin, folder = (
            Origin(Path(source), document, tuple(overrides)),
            Path(source).absolute().parent,
        )
        data = document.data
    with origin.naming_lines():
        for key, value in overrides.items():
            data = _overridden(data, _steps(key), value, key)
        # An empty section reads as null.
        data = {
            key: {} if value is None and key not in ("survey", "sampling") else value
            for key, value in data.items()
        }
        sections = validate(Sections, data, "", folder)
        kind, problem = _problem(source, sections.problem, folder)
    name = type(source).__name__ if isinstance(source, Problem) else Path(source).stem
    return Study(
        name,
        kind,
        problem,
        sections.analysis,
        sections.solver,
        _with_depth(sections.output, problem),
        origin,
        sections.survey,
        sections.sampling,
    )


def _with_depth(output: Output, problem: Problem) -> Output:
    """Decided here, so that the stored study tells the report and ParaView."""
    if output.depth is not None:
        return output
    file = problem.mesh.file
    return output.model_copy(update={"depth": file is not None and is_deck(file)})


def _touch_problem(overrides: Mapping[str, Any]) -> bool:
    return any(key.startswith("problem") for key in overrides)


def _problem(
    source: Path | str | Problem, keys: dict[str, Any], folder: Path
) -> tuple[str, Problem]:
    if isinstance(source, Problem):
        problem = validate(type(source), keys or source, "problem")
        assign_keys(problem, "problem")
        return f"{type(source).__module__}:{type(source).__qualname__}", problem
    keys = dict(keys)
    name = keys.pop("type", None)
    problem = validate(find_problem(name, folder), keys, "problem", folder)
    return str(folder / name) if ".py:" in name else name, problem


def _steps(key: str) -> list[str | int]:
    """`a.b[2]` as a, b, 2."""
    return [
        int(number) if number else name for number, name in re.findall(r"\[(\d+)\]|([^.\[]+)", key)
    ]


def _overridden(data: Any, steps: list[str | int], value: Any, key: str) -> Any:
    """A copy with one value replaced; YAML aliases of what it was in keep the old one."""
    if not steps:
        return value
    step, changed = steps[0], {} if data is None else copy.copy(data)
    if isinstance(changed, dict):
        changed[str(step)] = _overridden(changed.get(str(step)), steps[1:], value, key)
    elif isinstance(changed, list) and str(step).isdigit() and int(step) < len(changed):
        changed[int(step)] = _overridden(changed[int(step)], steps[1:], value, key)
    else:
        raise InputError(f"the study has {data!r} here, which has no entry {step!r} to set.", key)
    return changed
