"""How the rows of a block of columns are spread over ranks."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

type Array = NDArray[Any]
# This rank's rows of some columns, with shape (local rows, columns).
type Block = NDArray[np.float64]
# An mpi4py communicator, or None in a serial program.
type Comm = Any


@dataclass(frozen=True)
class Layout:
    """Which rows of a vector each MPI rank holds: one unbroken range, which may be empty.

    A block is a two-dimensional array of this rank's rows, with a column for each vector. Without
    MPI, `Layout.even(size)` gives all rows to the one process.

    Making a layout from its offsets is not collective. The methods that are collective must be
    called by all ranks together, and give each the same value.
    """

    offsets: tuple[int, ...]
    """Rank r holds the rows from `offsets[r]` up to, but not including, `offsets[r + 1]`."""
    comm: Comm = None
    """An mpi4py communicator, or None in a program without MPI."""

    @classmethod
    def even(cls, size: int, comm: Comm = None) -> Self:
        """`size` rows in nearly equal shares. Not collective."""
        ranks = 1 if comm is None else comm.size
        return cls(tuple(size * rank // ranks for rank in range(ranks + 1)), comm)

    @classmethod
    def from_local_size(cls, local_size: int, comm: Comm = None) -> Self:
        """The layout in which this rank holds `local_size` rows. Collective."""
        sizes = [local_size] if comm is None else comm.allgather(local_size)
        return cls((0, *np.cumsum(sizes).tolist()), comm)

    @property
    def is_serial(self) -> bool:
        """Whether there is only one rank. Not collective."""
        return len(self.offsets) == 2

    @property
    def size(self) -> int:
        """The number of rows on all ranks together. Not collective."""
        return self.offsets[-1]

    @property
    def local(self) -> slice:
        """This rank's rows, as a slice of all rows. Not collective."""
        rank = 0 if self.is_serial else self.comm.rank
        return slice(self.offsets[rank], self.offsets[rank + 1])

    @property
    def local_size(self) -> int:
        """The number of rows on this rank. Not collective."""
        return self.local.stop - self.local.start

    def sum(self, part: Any) -> Any:
        """The sum over ranks of a number or an array, as floats. Collective."""
        if self.is_serial:
            return part
        part = np.array(part, dtype=np.float64, order="C")
        total = np.empty_like(part)
        self.comm.Allreduce(part, total)
        return total[()]

    def max(self, part: Any) -> Any:
        """The entrywise maximum over ranks of a number or a small array. Collective."""
        return part if self.is_serial else np.max(self.comm.allgather(part), axis=0)

    def inner(self, left: Block, right: Block) -> Array:
        """The small matrix leftᵀ right, of two blocks. Collective."""
        return self.sum(left.T @ right)

    def dots(self, left: Block, right: Block) -> Array:
        """The dot product of each column of `left` with that of `right`. Collective."""
        return self.sum(np.einsum("ij,ij->j", left, right))

    def gather(self, block: Array) -> Array:
        """All rows of a block on every rank, so it should be small. Collective."""
        return block if self.is_serial else np.concatenate(self.comm.allgather(block))

    def identity(self, columns: slice | Array | None = None) -> Block:
        """This rank's rows of the identity matrix, or of some `columns` of it. Not collective."""
        everything = np.arange(self.size)
        chosen = everything if columns is None else everything[columns]
        return np.equal.outer(everything[self.local], chosen) * 1.0
