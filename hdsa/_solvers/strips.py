"""A sparse triangle as thin_factor.c reads it: in strips of four rows that share their columns."""

import ctypes
from pathlib import Path

import numpy as np
from scipy import sparse

from hdsa._native import compiled_routines
from hdsa._operators import Array

_SOURCE = Path(__file__).with_suffix(".c")


def postorder(matrix: sparse.csr_array, steps: Array) -> Array:
    """New numbers for the `steps` at which the rows are eliminated, with the same factors.

    They put rows with like columns side by side, which leaves few zeros in the strips.
    """
    routines, rows = compiled_routines(_SOURCE), len(steps)
    ones = sparse.csr_array((np.ones(matrix.nnz), matrix.indices, matrix.indptr), matrix.shape)
    parents, numbers, scratch = np.empty((3, rows), np.int32)
    routines.find_parents(*_renumbered(ones + ones.T, steps), parents, scratch)
    routines.postorder(rows, parents, numbers, np.zeros(rows + 1, np.int32))
    return numbers


class Strips(ctypes.Structure):
    """An upper triangle under new `numbers`. It keeps alive the arrays that it points to."""

    _fields_ = [(name, ctypes.c_void_p) for name in ("starts", "columns", "values")]

    def __init__(self, triangle: sparse.csr_array, numbers: Array) -> None:
        routines, given = compiled_routines(_SOURCE), _renumbered(triangle, numbers)
        count = -(-len(numbers) // 4)
        starts, columns = (
            np.zeros(count + 1, np.int32),
            np.empty(triangle.nnz + 4 * count, np.int32),
        )
        scratch = np.full(4 * count, -1, np.int32)
        routines.strip_columns(*given, starts, columns, scratch)
        columns, values = columns[: starts[-1]].copy(), np.zeros((starts[-1], 4))
        routines.strip_values(*given, triangle.data, starts, columns, values, scratch)
        self._arrays = starts, columns, values
        super().__init__(*(array.ctypes.data for array in self._arrays))


def _renumbered(matrix: sparse.csr_array, numbers: Array) -> tuple[int | Array, ...]:
    """The first arguments of the loops."""
    arrays = matrix.indptr, matrix.indices, numbers, np.argsort(numbers)
    return len(numbers), *(np.ascontiguousarray(array, np.int32) for array in arrays)
