"""The way from SciPy's matrices and NumPy's blocks to the loops of kernels.c."""

import ctypes
from pathlib import Path

import numpy as np
from scipy import sparse

from hdsa._native import Routines, compiled_routines
from hdsa._operators import Array, Block, Layout
from hdsa._parallel import Halo

_CACHE_LINE = 64


def padded(width: int) -> int:
    """The columns of the block that carries `width` of them. Each such count is compiled."""
    return max(4, 1 << (width - 1).bit_length())


def kernels(width: int) -> Routines:
    return compiled_routines(Path(__file__).with_suffix(".c"), WIDTH=width)


def zeros(rows: int, width: int, dtype: type = np.float32) -> Block:
    """A block that starts on a cache line, so that no row lies across more lines than it must."""
    size = rows * width * np.dtype(dtype).itemsize
    memory = np.zeros(size + _CACHE_LINE, dtype=np.uint8)
    start = -memory.ctypes.data % _CACHE_LINE
    return memory[start : start + size].view(dtype).reshape(rows, width)


class _Sparse(ctypes.Structure):
    _fields_ = [(name, ctypes.c_void_p) for name in ("starts", "columns", "rounded", "exact")]


class _Parts(ctypes.Structure):
    """A rank's whole rows of a matrix, in parts. It keeps alive the arrays that it points to."""

    def __init__(
        self, rows: sparse.csr_array, columns: Layout, scales: tuple[Array, Array], exact: bool
    ) -> None:
        """Rows and columns are multiplied by `scales`. Sets `outer` and its halo. Collective."""
        super().__init__()
        self._arrays: list[Array] = []
        self._scales, self._exact, local = scales, exact, columns.local
        is_outer = (rows.indices < local.start) | (rows.indices >= local.stop)
        ids, numbers = np.unique(rows.indices[is_outer], return_inverse=True)
        self.ghosts = Halo(columns, ids)
        outer = some_entries(rows, is_outer, numbers, len(ids))
        self.outer = self._part(outer, self.ghosts.fetch(scales[1]))
        self._outer_sums = abs(outer).sum(axis=1)

    def _part(self, part: sparse.csr_array, column_scales: Array) -> _Sparse:
        part.data *= column_scales[part.indices]
        part.data *= np.repeat(self._scales[0], np.diff(part.indptr))
        places = (each.astype(np.int32, copy=False) for each in (part.indptr, part.indices))
        values = [part.data.astype(np.float32), *([part.data] if self._exact else [])]
        return _Sparse(*map(self._address, (*places, *values)))

    def _address(self, array: Array) -> int:
        self._arrays.append(array)
        return int(array.ctypes.data)


def some_entries(
    rows: sparse.csr_array, is_in: Array, columns: Array, width: int
) -> sparse.csr_array:
    """A copy of some entries, with new `columns`."""
    starts = np.searchsorted(np.flatnonzero(is_in), rows.indptr).astype(np.int32)
    parts = rows.data[is_in], columns, starts
    return sparse.csr_array(parts, shape=(rows.shape[0], width))


class Split(_Parts):
    """A square matrix as Gauss–Seidel sweeps read it, which only `exact` lets one `multiply` by.

    Rows and columns are multiplied by `scale`. That leaves a unit diagonal, and so entries that
    single precision holds in any units.
    """

    _fields_ = [
        *((name, _Sparse) for name in ("lower", "upper", "outer")),
        ("pivots", ctypes.c_void_p),
        ("rows", ctypes.c_long),
    ]

    def __init__(self, rows: sparse.csr_array, layout: Layout, exact: bool = False) -> None:
        count = layout.local_size
        scale = rows.diagonal(layout.local.start) ** -0.5 if count else np.zeros(0)
        super().__init__(rows, layout, (scale, scale), exact)
        self.rows, self.scale = count, scale
        columns = rows.indices - rows.indices.dtype.type(layout.local.start)
        row = np.repeat(np.arange(count, dtype=columns.dtype), np.diff(rows.indptr))
        is_lower, is_upper = (columns >= 0) & (columns < row), (columns > row) & (columns < count)
        self.lower = self._part(some_entries(rows, is_lower, columns[is_lower], count), scale)
        self.upper = self._part(some_entries(rows, is_upper, columns[is_upper], count), scale)
        # Ranks sweep at the same time. With pivots this large, the sweeps still converge.
        pivots = np.maximum(0.75 + self._outer_sums / 2, 1)
        self.pivots = self._address(pivots.astype(np.float32))


class Interpolation(_Parts):
    """From a coarser level, whose layout is `columns`, between the scaled unknowns of both."""

    _fields_ = [("inner", _Sparse), ("outer", _Sparse)]

    def __init__(self, rows: sparse.csr_array, columns: Layout, fine: Array, coarse: Array) -> None:
        super().__init__(rows, columns, (1 / fine, coarse), exact=False)
        numbers = rows.indices - columns.local.start
        is_inner = (numbers >= 0) & (numbers < columns.local_size)
        self.inner = self._part(
            some_entries(rows, is_inner, numbers[is_inner], len(coarse)), coarse
        )
