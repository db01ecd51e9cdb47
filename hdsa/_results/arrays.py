"""Stored arrays that keep no file open, so that a program may hold thousands of results."""

import ctypes
import mmap
import os
import weakref
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from hdsa._errors import InputError
from hdsa._operators import Array

# Smaller files are read at once.
_MAPPED_FROM = 2**22


@dataclass(frozen=True)
class MappedFile:
    """A mapping outlives a file that is replaced or removed, but not one that is written over."""

    path: Path
    status: os.stat_result

    def require_unchanged(self) -> None:
        try:
            now = self.path.stat()
        except OSError:
            return
        is_touched = (now.st_mtime_ns, now.st_size) != (
            self.status.st_mtime_ns,
            self.status.st_size,
        )
        if is_touched and os.path.samestat(now, self.status):
            raise InputError(f"{self.path} was written over after it was loaded. Load it again.")


class OnDisk:
    """Hands out no array while one of its mapped files has been written over."""

    _files: Sequence[MappedFile]

    def __getattribute__(self, name: str) -> Any:
        value = object.__getattribute__(self, name)
        if isinstance(value, np.ndarray):
            for file in self._files:
                file.require_unchanged()
        return value


def copied_if_small(array: Array) -> Array:
    """Every rank gets the result, and none should hold all of a large array for that."""
    return np.array(array) if array.nbytes < _MAPPED_FROM else array


def read_array(path: Path) -> tuple[Array, MappedFile | None]:
    """A read-only array, and its file if it stays on disk."""
    checked = np.load(path, mmap_mode="r")
    if checked.nbytes < _MAPPED_FROM:
        array = np.array(checked)
        array.flags.writeable = False
        return array, None
    with path.open("rb") as file:
        status = os.fstat(file.fileno())
        content = _map(file.fileno(), status.st_size)
    values = np.frombuffer(content, checked.dtype, checked.size, checked.offset)
    array = values.reshape(checked.shape, order="F" if np.isfortran(checked) else "C")
    return array, MappedFile(path.absolute(), status)


def _map(descriptor: int, size: int) -> memoryview:
    """Python's own mmap holds a descriptor for as long as it lives, before version 3.13."""
    libc, pointer, length = ctypes.CDLL(None, use_errno=True), ctypes.c_void_p, ctypes.c_size_t
    libc.mmap.restype = pointer
    libc.mmap.argtypes = [pointer, length, *[ctypes.c_int] * 3, ctypes.c_int64]
    libc.munmap.argtypes = [pointer, length]
    address = libc.mmap(None, size, mmap.PROT_READ, mmap.MAP_SHARED, descriptor, 0)
    if address == pointer(-1).value:
        raise OSError(ctypes.get_errno(), os.strerror(ctypes.get_errno()))
    content = (ctypes.c_char * size).from_address(address)
    weakref.finalize(content, libc.munmap, address, size).atexit = False
    return memoryview(content).toreadonly()
