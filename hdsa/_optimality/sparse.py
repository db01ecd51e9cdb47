"""Sparse matrices that are a sum of one part per rank, as assembly leaves them."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from petsc4py import PETSc
from scipy import sparse

from hdsa._optimality.halo import Halo
from hdsa.linalg._layout import Array
from hdsa.linalg._random import random_block


@dataclass(frozen=True, eq=False)
class SparseMatrix:
    """The sum over ranks of `part`, placed at `rows.ids` and `columns.ids`. All is collective."""

    part: sparse.csr_array
    rows: Halo
    columns: Halo

    def __matmul__(self, block: Array) -> Array:
        return self.rows.add_up(self.part @ self.columns.fetch(block))

    @property
    def T(self) -> "SparseMatrix":
        return SparseMatrix(self.part.T, self.columns, self.rows)

    def diagonal(self) -> Array:
        """The diagonal of a matrix whose rows and columns share one halo."""
        return self.rows.add_up(self.part.diagonal())

    def is_symmetric(self) -> bool:
        """Whether the transpose acts alike on a random vector, to rounding in every row."""
        layout = self.rows.layout
        vector = random_block(layout, 1, (0,))
        size = replace(self, part=abs(self.part)) @ abs(vector)
        gap = abs(self @ vector - self.T @ vector)
        return not layout.max(bool(np.any(gap > 1e-11 * size)))

    def decoupled(self, keep: Array) -> Self:
        """This square matrix with only the diagonal left in rows and columns outside `keep`."""
        mask = self.rows.fetch(keep * 1.0)
        kept = sparse.diags_array(mask)
        rest = sparse.diags_array((1 - mask) * self.part.diagonal())
        return replace(self, part=sparse.csr_array(kept @ self.part @ kept + rest))

    def to_petsc(self) -> PETSc.Mat:
        """An assembled copy, which the caller owns."""
        rows, columns = self.rows.layout, self.columns.layout
        sizes = ((rows.local_size, rows.size), (columns.local_size, columns.size))
        owned = self._owned_rows()
        csr = (
            owned.indptr.astype(PETSc.IntType, copy=False),
            owned.indices.astype(PETSc.IntType, copy=False),
            owned.data,
        )
        return PETSc.Mat().createAIJ(sizes, csr=csr, comm=rows.comm or PETSc.COMM_SELF)

    def _owned_rows(self) -> sparse.csr_array:
        """This rank's rows of the whole sum, with global column numbers."""
        layout, part = self.rows.layout, sparse.csr_array(self.part)
        columns = self.columns.ids.astype(PETSc.IntType)[part.indices]
        wide = sparse.csr_array(
            (part.data, columns, part.indptr), shape=(part.shape[0], self.columns.layout.size)
        )
        owner = np.searchsorted(layout.offsets, self.rows.ids, side="right") - 1
        parcels: list[tuple[Array, sparse.csr_array] | None] = [None] * (len(layout.offsets) - 1)
        for rank in np.unique(owner):
            parcels[rank] = self.rows.ids[owner == rank], wide[owner == rank]
        if not layout.is_serial:
            rank = layout.comm.rank
            own, parcels[rank] = parcels[rank], None
            parcels = [own, *layout.comm.alltoall(parcels)]
        total = sparse.csr_array((layout.local_size, wide.shape[1]))
        for ids, received in filter(None, parcels):
            total = total + _spread(received, ids - layout.local.start, layout.local_size)
        return total


def _spread(matrix: sparse.csr_array, rows: Array, height: int) -> sparse.csr_array:
    """A matrix of `height` rows that has those of `matrix` at `rows`, with sorted columns."""
    if np.any(np.diff(rows) < 0):
        matrix = matrix[np.argsort(rows)]
        rows = np.sort(rows)
    starts = np.zeros(height + 1, dtype=matrix.indptr.dtype)
    starts[rows + 1] = np.diff(matrix.indptr)
    np.cumsum(starts, out=starts)
    spread = sparse.csr_array((matrix.data, matrix.indices, starts), (height, matrix.shape[1]))
    spread.sort_indices()
    return spread
