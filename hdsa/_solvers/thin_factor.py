"""Factors of matrices whose mesh is thin: flat, layered or small.

Such a factor has few large dense parts. MUMPS then spends its time on moving a great many small
ones, and plain substitution, row by row, solves a block up to ten times as fast.
"""

from pathlib import Path

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import reverse_cuthill_mckee
from scipy.sparse.linalg import splu

from hdsa._native import compiled_routines
from hdsa._operators import Array, Block, random_block
from hdsa._parallel import SparseMatrix
from hdsa._solvers.strips import Strips, postorder

_SOURCE = Path(__file__).with_suffix(".c")
# Up to these, SuperLU factors about as fast as MUMPS, and needs at most 0.7 GB while it does.
_MOST_WORK_PER_ROW, _MOST_ROWS = 5000, 300_000
_BACKWARD_ERROR = 1e-13
# The numbers of columns that the compiled loops take at once.
_WIDTHS = (1, 4, 8, 16)
_CACHE_LINE = 64


class ThinFactor:
    """A = Lᵀ D U on one rank. The pivots lie on the diagonal, so units make no difference."""

    is_direct, iterations = True, 0

    def __init__(self, lower: Strips, pivots: Array, upper: Strips, places: Array) -> None:
        self.name = f"direct ({'cholesky' if lower is upper else 'lu'})"
        self._lower, self._upper, self._places = lower, upper, places.astype(np.int32)
        self._inverse_pivots = np.append(1 / pivots, np.ones(-len(pivots) % 4))

    def solve(self, block: Block, transpose: bool = False) -> Block:
        first, second = (self._upper, self._lower) if transpose else (self._lower, self._upper)
        block, solution = np.ascontiguousarray(block, dtype=np.float64), np.empty(block.shape)
        for start in range(0, block.shape[1], _WIDTHS[-1]):
            count = min(block.shape[1] - start, _WIDTHS[-1])
            width = next(width for width in _WIDTHS if width >= count)
            compiled_routines(_SOURCE, WIDTH=width, CACHE_LINE=_CACHE_LINE).solve(
                *(first, self._inverse_pivots, second, self._places),
                *(*block.shape, start, count, block, solution),
                np.empty(len(self._inverse_pivots) * width + _CACHE_LINE // 8),
            )
        return solution


def thin_factor(matrix: SparseMatrix, definite: bool) -> ThinFactor | None:
    """Of a matrix on one rank. None if it is not thin, or needs pivoting, or is singular."""
    layout = matrix.rows.layout
    if not 0 < layout.size <= _MOST_ROWS or not matrix.diagonal().all():
        return None
    part, ids = sparse.csr_array(matrix.part), matrix.rows.ids
    if not (np.array_equal(ids, matrix.columns.ids) and _is_thin(part)):
        return None
    factor = _factorise(part, ids, definite)
    if factor is None:
        return None
    # Without pivoting, entries may grow. Then some equation is left with more than rounding.
    signs = random_block(layout, 1, (0,), "rademacher")
    right = matrix @ (signs / np.sqrt(abs(matrix.diagonal()))[:, None])
    solution = factor.solve(right)
    allowed = _BACKWARD_ERROR * (abs(matrix) @ abs(solution))
    return factor if np.all(abs(matrix @ solution - right) <= allowed) else None


def _is_thin(matrix: sparse.csr_array) -> bool:
    """The mean width of its band is about the size of a cut through the mesh, and the factor is
    dense on such a cut."""
    places = np.argsort(reverse_cuthill_mckee(matrix, symmetric_mode=True))
    band = np.mean(places - np.minimum.reduceat(places[matrix.indices], matrix.indptr[:-1]))
    return bool(band**3 <= _MOST_WORK_PER_ROW * len(places))


def _factorise(matrix: sparse.csr_array, ids: Array, definite: bool) -> ThinFactor | None:
    try:
        found = splu(
            matrix.tocsc(),
            "MMD_AT_PLUS_A",
            diag_pivot_thresh=0.0,
            relax=1,
            panel_size=4,
            options={"SymmetricMode": True},
        )
    except (RuntimeError, MemoryError):
        return None
    if np.any(found.perm_r != found.perm_c):
        return None
    left, right, steps = found.L.T, found.U, found.perm_c.copy()
    del found  # SuperLU's own copy is the largest.
    numbers, pivots = postorder(matrix, steps), right.diagonal()
    lower = upper = Strips(left, numbers)
    if not (definite and np.all(pivots > 0)):
        right.data /= pivots[right.indices]
        upper = Strips(right.tocsr(), numbers)
    return ThinFactor(lower, pivots[np.argsort(numbers)], upper, numbers[steps[np.argsort(ids)]])
