"""Where levels and their matrices are kept: in memory while there is room, then in a file."""

import math
import os
import pickle
import tempfile
import weakref
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from io import BufferedRandom
from typing import Any

import numpy as np

from hdsa._errors import AnalysisError
from hdsa._operators import Array
from hdsa._optimality.trajectory.trajectory import Trajectory
from hdsa._parallel import SparseMatrix
from hdsa._progress import counted

# The most that is read from a file at once.
_PIECE_BYTES = 16 * 2**20


class Shelf:
    """Equal arrays in memory, by number."""

    def __init__(self, count: int, shape: tuple[int, ...]) -> None:
        self._items = np.zeros((count, *shape))

    def put(self, number: int, item: Array) -> None:
        self._items[number] = item

    def get(self, number: int) -> Array:
        return next(self.pieces(number, number + 1))[0]

    def pieces(self, start: int, stop: int) -> Iterator[Array]:
        """Those items, a few or all at a time."""
        yield self._items[start:stop]


class _FileShelf(Shelf):
    def __init__(self, count: int, shape: tuple[int, ...]) -> None:
        self._shape, self._bytes = shape, 8 * math.prod(shape)
        with _explained():
            self._file = _file_of(self)
            self._file.truncate(count * self._bytes)

    def put(self, number: int, item: Array) -> None:
        with _explained():
            self._file.seek(number * self._bytes)
            self._file.write(np.ascontiguousarray(item, dtype=float).data)

    def pieces(self, start: int, stop: int) -> Iterator[Array]:
        most = max(_PIECE_BYTES // self._bytes, 1)
        for first in range(start, stop, most):
            piece = np.empty((min(most, stop - first), *self._shape))
            with _explained():
                self._file.seek(first * self._bytes)
                self._file.readinto(piece.data)
            yield piece


class MatrixFile:
    """Reading a step's matrix back takes a small part of the time of assembling it again."""

    def __init__(self) -> None:
        self._file: BufferedRandom | None = None

    def put(self, matrix: SparseMatrix) -> Callable[[], SparseMatrix]:
        """Returns what reads it."""
        with _explained():
            self._file = self._file or _file_of(self)
            place, halos = self._file.seek(0, os.SEEK_END), (matrix.rows, matrix.columns)
            pickle.dump(matrix.part, self._file, pickle.HIGHEST_PROTOCOL)
        return lambda: SparseMatrix(self._part_at(place), *halos)

    def _part_at(self, place: int) -> Any:
        assert self._file is not None
        with _explained():
            self._file.seek(place)
            return pickle.load(self._file)


class Storage:
    """One rank's allowance of memory. No rank need agree with another on what is where."""

    def __init__(self, allowance: float) -> None:
        self.allowance = allowance
        # The bytes that are in use now, and the most that ever were.
        self._used = {"memory": 0, "disk": 0}
        self.peak = {"memory": 0, "disk": 0, "both": 0}

    def shelf(self, count: int, shape: tuple[int, ...]) -> Shelf:
        size = 8 * count * math.prod(shape)
        where = "disk" if size and self._used["memory"] + size > self.allowance else "memory"
        shelf = (Shelf if where == "memory" else _FileShelf)(count, shape)
        self._count(where, size)
        weakref.finalize(shelf, self._count, where, -size)
        return shelf

    def _count(self, where: str, size: int) -> None:
        self._used[where] += size
        for key, used in (self._used | {"both": sum(self._used.values())}).items():
            self.peak[key] = max(self.peak[key], used)

    def filled(
        self, count: int, shape: tuple[int, ...], levels: Iterator[tuple[int, Array]]
    ) -> Any:
        """The trajectory of `shape` with these levels, which may come in any order."""
        shelf = self.shelf(count, (shape[0] // count, *shape[1:]))
        for number, level in counted("time steps", levels, count):
            shelf.put(number, level)
        return Trajectory(count, shape, shelf.get)

    def kept(self, given: Any) -> Any:
        """A lazy trajectory, computed once and for all. An array stays as it is."""
        if not isinstance(given, Trajectory):
            return given
        return self.filled(given.count, given.shape, enumerate(given.levels()))


def _file_of(owner: object) -> BufferedRandom:
    """It has no name, so it goes with its owner or with the process, however that ends."""
    file = tempfile.TemporaryFile(prefix="hdsa-")  # noqa: SIM115
    weakref.finalize(owner, file.close)
    return file


@contextmanager
def _explained() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise AnalysisError(
            f"The time steps do not fit in memory, and cannot be kept in {tempfile.gettempdir()}: "
            f"{error.strerror}. Set TMPDIR to a folder with more room, or raise solver.memory."
        ) from None
