"""Failing together, and writing one file from many ranks. Imports no MPI."""

from hdsa._collective.failures import on_root, together
from hdsa._collective.stream import write_file, write_npy

__all__ = ["on_root", "together", "write_file", "write_npy"]
