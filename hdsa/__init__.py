"""Hyper-differential sensitivity analysis.

Names load on first use, so `hdsa.gsvd` needs only NumPy and SciPy, and `hdsa.load` no DOLFINx.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from hdsa._errors import AnalysisError, InputError
from hdsa._version import VERSION as __version__

if TYPE_CHECKING:
    from hdsa._fem.model import Model
    from hdsa._results import Result, load
    from hdsa._settings import (
        Bounds,
        Field,
        Number,
        Points,
        Positive,
        Problem,
        Settings,
        Sources,
        Time,
        Where,
    )
    from hdsa._study import reoptimize, run, verify
    from hdsa._study.matrices import analyze_kkt
    from hdsa.linalg import gsvd

_HOMES = {
    "hdsa._fem.model": ["Model"],
    "hdsa._results": ["Result", "load"],
    "hdsa._settings": [
        "Bounds",
        "Field",
        "Number",
        "Points",
        "Positive",
        "Problem",
        "Settings",
        "Sources",
        "Time",
        "Where",
    ],
    "hdsa._study": ["reoptimize", "run", "verify"],
    "hdsa._study.matrices": ["analyze_kkt"],
    "hdsa.linalg": ["gsvd"],
}

__all__ = [
    "AnalysisError",
    "Bounds",
    "Field",
    "InputError",
    "Model",
    "Number",
    "Points",
    "Positive",
    "Problem",
    "Result",
    "Settings",
    "Sources",
    "Time",
    "Where",
    "__version__",
    "analyze_kkt",
    "gsvd",
    "load",
    "reoptimize",
    "run",
    "verify",
]


def __getattr__(name: str) -> Any:
    if name == "linalg":
        return import_module("hdsa.linalg")
    for home, names in _HOMES.items():
        if name in names:
            return getattr(import_module(home), name)
    raise AttributeError(f"module 'hdsa' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
