"""Machine code that is built from C as hdsa runs, and kept for later runs."""

from hdsa._native.compiler import built_library, loaded
from hdsa._native.heap import keep_free_memory, release_free_memory
from hdsa._native.routines import Routines, compiled_routines

__all__ = [
    "Routines",
    "built_library",
    "compiled_routines",
    "keep_free_memory",
    "loaded",
    "release_free_memory",
]
