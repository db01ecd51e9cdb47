"""A multigrid V-cycle on whole blocks.

PETSc builds the hierarchy, but would take one column at a time through it. A product with a block
reads each matrix once for all columns, and reading matrices is what a cycle spends its time on.
"""

from typing import Self

import numpy as np
from petsc4py import PETSc
from scipy import sparse

from hdsa._operators import Array, Block, Layout
from hdsa._parallel import Halo

# Scaled by its absolute row sums, a matrix has its eigenvalues in (0, 1]. Jacobi steps divided by
# these Chebyshev points damp those above 0.15, and leave the rest to the coarser level.
_ROOTS = 0.575 + 0.425 * np.array([1, -1]) / np.sqrt(2)


class OwnedRows:
    """A matrix of which each rank has whole rows, so that a product copies only ghost values."""

    def __init__(self, rows: sparse.csr_array, columns: Layout) -> None:
        local = columns.local
        self._inner = rows if columns.is_serial else rows[:, local]
        outside = np.flatnonzero((rows.indices < local.start) | (rows.indices >= local.stop))
        self._ghosts = Halo(columns, np.unique(rows.indices[outside]))
        self._edge = np.unique(np.searchsorted(rows.indptr, outside, side="right") - 1)
        self._outer = rows[self._edge][:, self._ghosts.ids]

    @classmethod
    def from_petsc(cls, matrix: PETSc.Mat, columns: Layout) -> Self:
        return cls(_local_rows(matrix), columns)

    def __matmul__(self, block: Block) -> Block:
        ghosts = self._ghosts.fetch(block)
        product = self._inner @ block
        product[self._edge] += self._outer @ ghosts
        return product

    def transpose_times(self, block: Block) -> Block:
        return self._ghosts.add_up(self._outer.T @ block[self._edge]) + self._inner.T @ block

    def absolute_row_sums(self) -> Array:
        sums = abs(self._inner).sum(axis=1)
        sums[self._edge] += abs(self._outer).sum(axis=1)
        return sums


class VCycle:
    """One level and all below it: a symmetric positive definite approximate inverse. Collective."""

    def __init__(self, pc: PETSc.PC, level: int, matrix: OwnedRows, comm: object) -> None:
        self._matrix = matrix
        sums = matrix.absolute_row_sums()[:, None]
        self._steps = [1 / (root * sums) for root in _ROOTS]
        coarse = pc.getMGSmoother(level - 1).getOperators()[1]
        layout = Layout.from_local_size(coarse.local_size[0], comm)
        self._up = OwnedRows.from_petsc(pc.getMGInterpolation(level), layout)
        self._coarser: VCycle | Coarsest = (
            VCycle(pc, level - 1, OwnedRows.from_petsc(coarse, layout), comm)
            if level > 1
            else Coarsest(coarse, layout)
        )

    def __call__(self, right: Block) -> Block:
        solution = self._steps[0] * right
        self._smooth(solution, right, self._steps[1])
        solution += self._up @ self._coarser(
            self._up.transpose_times(self._residual(solution, right))
        )
        for step in self._steps:
            self._smooth(solution, right, step)
        return solution

    def _residual(self, solution: Block, right: Block) -> Block:
        product = self._matrix @ solution
        return np.subtract(right, product, out=product)

    def _smooth(self, solution: Block, right: Block, step: Array) -> None:
        change = self._residual(solution, right)
        change *= step
        solution += change


class Coarsest:
    """A few dozen unknowns, which every rank solves for."""

    def __init__(self, matrix: PETSc.Mat, layout: Layout) -> None:
        from scipy.sparse.linalg import splu  # Slow to import, and small studies never get here.

        self._layout = layout
        whole = sparse.vstack(layout.comm.allgather(_local_rows(matrix)), format="csc")
        self._factor = splu(whole)

    def __call__(self, right: Block) -> Block:
        return self._factor.solve(self._layout.gather(right))[self._layout.local]


def _local_rows(matrix: PETSc.Mat) -> sparse.csr_array:
    shape = (matrix.local_size[0], matrix.size[1])
    return sparse.csr_array(matrix.getValuesCSR()[::-1], shape=shape)
