"""Hyper-differential sensitivity analysis.

Names load on first use, so `hdsa.gsvd` needs only NumPy and SciPy, and `hdsa.load` no DOLFINx.
"""

from importlib import import_module
from typing import Any

from hdsa._errors import AnalysisError, InputError
from hdsa._version import VERSION as __version__

_HOMES = {
    "gsvd": "hdsa.linalg",
}

__all__ = ["AnalysisError", "InputError", "__version__"]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'hdsa' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)
