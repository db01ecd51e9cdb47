"""Sparse matrices that are a sum of one part per rank, as assembly leaves them."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from mpi4py import MPI
from petsc4py import PETSc
from scipy import sparse

from hdsa._operators import Array, Layout, random_block
from hdsa._parallel.halo import Halo
from hdsa._parallel.products import placed_product, suits_loops

# Increasing global row numbers, and those rows with global column numbers.
type Parcel = tuple[Array, sparse.csr_array]


@dataclass(frozen=True, eq=False)
class SparseMatrix:
    """The sum over ranks of `part`, placed at `rows.ids` and `columns.ids`. All is collective."""

    part: sparse.csr_array
    rows: Halo
    columns: Halo

    def __matmul__(self, block: Array) -> Array:
        part, rows, columns = self.part, self.rows, self.columns
        if not suits_loops(part, block):
            return rows.add_up(part @ columns.fetch(block), overwrite=True)
        if len(block) != columns.layout.local_size:
            raise ValueError(f"the block has {len(block)} rows, not {columns.layout.local_size}.")
        if rows.layout.is_serial:
            return placed_product(part, block, rows.ids, columns.ids, rows.layout.size)
        down, across = map(np.arange, part.shape)
        local = placed_product(part, columns.fetch(block), down, across, len(down))
        return rows.add_up(local, overwrite=True)

    @property
    def T(self) -> "SparseMatrix":
        return SparseMatrix(self.part.T, self.columns, self.rows)

    def __abs__(self) -> Self:
        """Without cancellation, even between ranks."""
        return replace(self, part=abs(self.part))

    @property
    def is_zero(self) -> bool:
        return not self.rows.layout.max(self.part.nnz > 0)

    def diagonal(self) -> Array:
        """The diagonal of a matrix whose rows and columns share one halo."""
        return self.rows.add_up(self.part.diagonal())

    def is_symmetric(self) -> bool:
        """Whether the transpose acts alike on a random vector, to rounding in every row."""
        layout = self.rows.layout
        vector = random_block(layout, 1, (0,))
        size = abs(self) @ abs(vector)
        gap = abs(self @ vector - self.T @ vector)
        return not layout.max(bool(np.any(gap > 1e-11 * size)))

    def decoupled(self, keep: Array) -> Self:
        """This square matrix with only the diagonal left in rows and columns outside `keep`."""
        mask = self.rows.fetch(keep * 1.0)
        kept = sparse.diags_array(mask)
        rest = sparse.diags_array((1 - mask) * self.part.diagonal())
        return replace(self, part=sparse.csr_array(kept @ self.part @ kept + rest))

    def plus_diagonal(self, diagonal: Array) -> Self:
        """Of a square matrix. The ranks that have a part in a row share its new entry."""
        sharing = self.rows.add_up(np.ones(len(self.rows.ids)))
        added = sparse.diags_array(self.rows.fetch(diagonal / sharing), format="csr")
        return replace(self, part=self.part + added)

    def to_petsc(self, definite: bool) -> PETSc.Mat:
        """An assembled copy, which the caller owns, marked as positive definite or not."""
        # In parallel, petsc4py frees dropped objects only here: earlier solvers, above all.
        PETSc.garbage_cleanup(self.rows.layout.comm)
        matrix = petsc_matrix(self.owned_rows(), self.rows.layout, self.columns.layout)
        matrix.setOption(PETSc.Mat.Option.SPD, definite)
        return matrix

    def whole(self) -> "SparseMatrix":
        """All of a square matrix, on each rank for itself."""
        layout = self.rows.layout
        alone = Halo(Layout.even(layout.size, MPI.COMM_SELF), np.arange(layout.size))
        rows = sparse.vstack(layout.comm.allgather(self.owned_rows()), format="csr")
        return SparseMatrix(rows, alone, alone)

    def owned_rows(self) -> sparse.csr_array:
        """This rank's rows of the whole sum, with global column numbers."""
        layout, part = self.rows.layout, sparse.csr_array(self.part)
        owner = np.searchsorted(layout.offsets, self.rows.ids, side="right") - 1
        parcels: list[Parcel | None] = [None] * layout.comm.size
        for rank in np.unique(owner):
            parcels[rank] = self._parcel(part, np.flatnonzero(owner == rank))
        own, parcels[layout.comm.rank] = parcels[layout.comm.rank], None
        received = [*layout.comm.alltoall(parcels), own]
        pieces = [
            _spread(rows, ids - layout.local.start, layout.local_size)
            for ids, rows in filter(None, received)
        ]
        empty = sparse.csr_array((layout.local_size, self.columns.layout.size))
        return sum(pieces[1:], pieces[0]) if pieces else empty

    def _parcel(self, part: sparse.csr_array, rows: Array) -> Parcel:
        rows = rows[np.argsort(self.rows.ids[rows], kind="stable")]
        chosen = part[rows]
        columns = self.columns.ids.astype(PETSc.IntType)[chosen.indices]
        shape = (len(rows), self.columns.layout.size)
        return self.rows.ids[rows], sparse.csr_array((chosen.data, columns, chosen.indptr), shape)


def petsc_matrix(owned: sparse.csr_array, rows: Layout, columns: Layout) -> PETSc.Mat:
    """A copy of the matrix of which this rank has the rows `owned`. Collective."""
    sizes = ((rows.local_size, rows.size), (columns.local_size, columns.size))
    places = (each.astype(PETSc.IntType, copy=False) for each in (owned.indptr, owned.indices))
    return PETSc.Mat().createAIJ(sizes, csr=(*places, owned.data), comm=rows.comm)


def _spread(matrix: sparse.csr_array, rows: Array, height: int) -> sparse.csr_array:
    """`height` rows, with those of `matrix` at increasing `rows` and their columns sorted."""
    starts = np.zeros(height + 1, dtype=matrix.indptr.dtype)
    starts[rows + 1] = np.diff(matrix.indptr)
    np.cumsum(starts, out=starts)
    spread = sparse.csr_array((matrix.data, matrix.indices, starts), (height, matrix.shape[1]))
    spread.sort_indices()
    return spread
