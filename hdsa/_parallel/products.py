"""Products of a sparse matrix with a block, in compiled loops that take many columns at once."""

from pathlib import Path
from typing import Any

import numpy as np

from hdsa._native import compiled_routines
from hdsa._operators import Array, Block

_SOURCE = Path(__file__).with_suffix(".c")


def suits_loops(matrix: Any, block: Any) -> bool:
    """SciPy is faster on a single column."""
    is_wide = block.ndim == 2 and block.shape[1] > 1
    return is_wide and matrix.format in ("csr", "csc") and matrix.dtype == block.dtype == np.float64


def placed_product(matrix: Any, block: Block, rows: Array, columns: Array, height: int) -> Block:
    """`height` rows, of which `rows` are the matrix times the rows `columns` of the block."""
    routines = compiled_routines(_SOURCE, INDEX_BYTES=matrix.indices.itemsize)
    is_by_rows = matrix.format == "csr"
    is_filled = is_by_rows and len(rows) == height
    product = (np.empty if is_filled else np.zeros)((height, block.shape[1]))
    lines, others = (rows, columns) if is_by_rows else (columns, rows)
    arrays = matrix.indptr, matrix.indices, matrix.data, lines, others
    multiply = routines.by_rows if is_by_rows else routines.by_columns
    multiply(
        len(lines),
        *map(np.ascontiguousarray, arrays),
        block.shape[1],
        np.ascontiguousarray(block),
        product,
    )
    return product
