"""The way from SciPy's matrices and NumPy's blocks to the loops of cycle_kernels.c."""

import ctypes
from pathlib import Path

import numpy as np
from scipy import sparse

from hdsa._native import Routines, compiled_routines
from hdsa._operators import Array, Block, Layout
from hdsa._parallel import Halo

_CACHE_LINE = 64


def padded(width: int) -> int:
    """The columns of the block that carries `width` of them: a processor takes four at once."""
    return width if width <= 2 else -(-width // 4) * 4


def kernels(width: int) -> Routines:
    return compiled_routines(Path(__file__).with_suffix(".c"), WIDTH=width)


def zeros(rows: int, width: int) -> Block:
    """A block that starts on a cache line, so that no row lies across more lines than it must."""
    memory = np.zeros(rows * width + _CACHE_LINE // 8)
    start = -memory.ctypes.data % _CACHE_LINE // 8
    return memory[start : start + rows * width].reshape(rows, width)


class _Sparse(ctypes.Structure):
    _fields_ = [(name, ctypes.c_void_p) for name in ("starts", "columns", "values")]


class _Parts(ctypes.Structure):
    """A rank's whole rows of a matrix, in parts. It keeps alive the arrays that it points to."""

    def __init__(self, rows: sparse.csr_array, columns: Layout) -> None:
        """Sets the part `outer`, whose columns are those of the halo `ghosts`. Collective."""
        super().__init__()
        self._arrays: list[Array] = []
        local = columns.local
        is_outer = (rows.indices < local.start) | (rows.indices >= local.stop)
        ids, numbers = np.unique(rows.indices[is_outer], return_inverse=True)
        self.ghosts = Halo(columns, ids)
        self.outer = self._part(rows, is_outer, numbers)

    def _part(self, rows: sparse.csr_array, is_in: Array, columns: Array) -> _Sparse:
        before = np.zeros(len(is_in) + 1, dtype=np.int32)
        np.cumsum(is_in, out=before[1:])
        arrays = before[rows.indptr], columns.astype(np.int32, copy=False), rows.data[is_in]
        return _Sparse(*map(self._address, arrays))

    def _address(self, array: Array) -> int:
        self._arrays.append(array)
        return int(array.ctypes.data)


class Split(_Parts):
    """A square matrix with a positive diagonal, as Gauss–Seidel sweeps read it."""

    _fields_ = [
        *((name, _Sparse) for name in ("lower", "upper", "outer")),
        *((name, ctypes.c_void_p) for name in ("diagonal", "pivots")),
        ("rows", ctypes.c_long),
    ]

    def __init__(self, rows: sparse.csr_array, layout: Layout) -> None:
        super().__init__(rows, layout)
        self.rows = count = layout.local_size
        columns = rows.indices - rows.indices.dtype.type(layout.local.start)
        row = np.repeat(np.arange(count, dtype=columns.dtype), np.diff(rows.indptr))
        is_lower, is_upper = (columns >= 0) & (columns < row), (columns > row) & (columns < count)
        self.lower = self._part(rows, is_lower, columns[is_lower])
        self.upper = self._part(rows, is_upper, columns[is_upper])
        diagonal = rows.diagonal(layout.local.start) if count else np.zeros(0)
        # Ranks sweep at the same time. With this added to the pivots, the sweeps still converge.
        is_outer = (columns < 0) | (columns >= count)
        outside = np.bincount(row[is_outer], abs(rows.data[is_outer]), count)
        self.diagonal = self._address(diagonal)
        self.pivots = self._address(diagonal + np.maximum(outside - diagonal / 2, 0) / 2)


class Interpolation(_Parts):
    """From a coarser level, whose layout is `columns`."""

    _fields_ = [("inner", _Sparse), ("outer", _Sparse)]

    def __init__(self, rows: sparse.csr_array, columns: Layout) -> None:
        super().__init__(rows, columns)
        numbers = rows.indices - columns.local.start
        is_inner = (numbers >= 0) & (numbers < columns.local_size)
        self.inner = self._part(rows, is_inner, numbers[is_inner])
