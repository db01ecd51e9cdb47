"""CG under the V-cycle, on several columns at once.

`_algebra` has CG for any operator. Here memory traffic sets the pace, so blocks are updated
in place by loops that each do several of its steps. Directions are single precision: any direction
will do, as long as the solution and the residual follow it exactly.
"""

from typing import Protocol

import numpy as np
from scipy import sparse

from hdsa._collective import together
from hdsa._errors import not_converged
from hdsa._native import release_free_memory
from hdsa._operators import Array, Block, Layout
from hdsa._parallel import MULTIGRID_COLUMNS, SparseMatrix
from hdsa._solvers.amg.hierarchy import coarse_levels
from hdsa._solvers.amg.kernels import Split, kernels, padded, zeros
from hdsa._solvers.amg.v_cycle import Coarsest, VCycle

# From this many numbers on, a run's memory is likely to peak in the solve.
_LARGE_BLOCK = 2**21


class Limits(Protocol):
    """Read at each solve, since the self-check changes the tolerance."""

    tolerance: float
    max_iterations: int


class BlockMultigrid:
    """CG for a definite matrix, with coarse levels from `lumped` where given. Collective."""

    name = "iterative (block cg, multigrid)"
    is_direct = False

    def __init__(self, matrix: SparseMatrix, lumped: SparseMatrix | None, limits: Limits) -> None:
        self._layout, self._limits = matrix.rows.layout, limits
        self.iterations = 0
        rows = matrix.owned_rows()
        below = list(coarse_levels(lumped.owned_rows() if lumped else rows, self._layout))
        if self._layout.max(not all(_has_positive_diagonal(*level[1:]) for level in below)):
            raise not_converged(0, "the matrix is indefinite or singular")
        self._matrix = Split(rows, self._layout, exact=True)
        self._cycle = VCycle(self._matrix, below) if below else Coarsest(rows, self._layout)

    def solve(self, block: Block, transpose: bool = False) -> Block:
        """CG sees columns of length one, which single precision holds in any units."""
        solution, scale = np.empty(block.shape), self._matrix.scale[:, None]
        if block.size > _LARGE_BLOCK:
            release_free_memory()
        for start in range(0, block.shape[1], MULTIGRID_COLUMNS):
            columns = slice(start, start + MULTIGRID_COLUMNS)
            count = min(MULTIGRID_COLUMNS, block.shape[1] - start)
            right = zeros(len(block), padded(count), np.float64)
            np.multiply(block[:, columns], scale, out=right[:, :count])
            lengths = np.sqrt(self._layout.dots(right, right))
            right /= np.where(lengths > 0, lengths, 1)
            found = self._iterate(right)
            found *= lengths
            np.multiply(found[:, :count], scale, out=solution[:, columns])
        return solution

    def _iterate(self, residual: Block) -> Block:
        """A column rests once √(rᵀ M r) has fallen to the tolerance times its first value."""
        (rows, width), layout, matrix = residual.shape, self._layout, self._matrix
        with together(layout.comm):
            run = kernels(width)
        solution, image = (zeros(rows, width, np.float64) for _ in range(2))
        rounded, direction = (zeros(rows, width) for _ in range(2))
        # The cycle writes into the memory of `image`, which has done its work by then.
        proposed: Block = image.view(rounded.dtype).reshape(2 * rows, width)[:rows]
        rounded[:] = residual
        energy = layout.sum(self._cycle(rounded, direction))
        target, iterations, curvature = self._limits.tolerance**2 * energy, 0, np.zeros(width)
        while (is_going := _unfinished(energy, target, iterations) & (target > 0)).any():
            if iterations == self._limits.max_iterations:
                raise not_converged(iterations, "too slow")
            iterations += 1
            run.multiply(matrix, direction, matrix.ghosts.fetch(direction), image, curvature)
            if np.any((total := layout.sum(curvature))[is_going] <= 0):
                raise not_converged(iterations, "the matrix is indefinite")
            step = np.divide(energy, total, out=np.zeros(width), where=is_going)
            run.lower_residual(rows, step, image, residual, rounded)
            previous, energy = energy, layout.sum(self._cycle(rounded, proposed))
            kept = np.divide(energy, previous, out=np.zeros(width), where=is_going)
            run.step_and_turn(rows, step, kept, proposed, direction, solution)
        self.iterations = max(self.iterations, iterations)
        return solution


def _has_positive_diagonal(rows: sparse.csr_array, layout: Layout) -> bool:
    return not layout.local_size or bool(np.all(rows.diagonal(layout.local.start) > 0))


def _unfinished(energy: Array, target: Array, iterations: int) -> Array:
    if not np.isfinite(energy).all():
        raise not_converged(iterations, "the residual is not finite")
    if np.any(energy < -target):
        raise not_converged(iterations, "the matrix is indefinite")
    return energy > target
