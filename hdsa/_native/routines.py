"""hdsa's own loops in C, built for the processor that runs them and called with NumPy arrays."""

import ctypes
import hashlib
import os
import platform
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from hdsa._native.compiler import built_library, loaded


class Routines:
    """The functions of a library. They take integers as `long`, and arrays by their address."""

    def __init__(self, library: ctypes.CDLL) -> None:
        self._library = library

    def __getattr__(self, name: str) -> Callable[..., None]:
        function = self._library[name]
        function.restype = None

        def call(*arguments: Any) -> None:
            function(*map(_argument, arguments))

        setattr(self, name, call)
        return call


def _argument(value: Any) -> Any:
    if isinstance(value, ctypes.Structure):
        return ctypes.byref(value)
    if not isinstance(value, np.ndarray):
        return ctypes.c_long(value)
    if not value.flags.c_contiguous:
        raise ValueError("compiled routines take contiguous arrays only.")
    return ctypes.c_void_p(value.ctypes.data)


@cache
def compiled_routines(source: Path, **macros: int) -> Routines:
    """Nodes with different processors get different libraries, so they may share a cache."""
    code, features = source.read_text(encoding="utf-8"), _processor_features()
    flags = ["-std=gnu17", "-O3", *(f"-D{name}={value}" for name, value in macros.items())]
    flags += ["-march=native", "-mtune=generic"] if features else []
    key = repr((code, flags, features, platform.system(), platform.machine()))
    caches = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
    folder = caches / "fenics" / "hdsa" / hashlib.sha256(key.encode()).hexdigest()[:40]
    return Routines(loaded(built_library(folder, lambda: code, flags), ctypes.CDLL))


def _processor_features() -> str:
    """Empty unless this is Linux on x86, where the compiler's default leaves the most unused."""
    try:
        with Path("/proc/cpuinfo").open(encoding="utf-8") as lines:
            return next((line for line in lines if line.startswith("flags")), "")
    except OSError:
        return ""
