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
    """Rank r holds rows `offsets[r]` up to `offsets[r + 1]`, possibly none.

    Methods that combine ranks are collective and give every rank the same value.
    """

    offsets: tuple[int, ...]
    comm: Comm = None

    @classmethod
    def even(cls, size: int, comm: Comm = None) -> Self:
        """`size` rows in nearly equal shares."""
        ranks = 1 if comm is None else comm.size
        return cls(tuple(size * rank // ranks for rank in range(ranks + 1)), comm)

    @classmethod
    def from_local_size(cls, local_size: int, comm: Comm = None) -> Self:
        """The layout in which this rank holds `local_size` rows. Collective."""
        sizes = [local_size] if comm is None else comm.allgather(local_size)
        return cls((0, *np.cumsum(sizes).tolist()), comm)

    @property
    def is_serial(self) -> bool:
        return len(self.offsets) == 2

    @property
    def size(self) -> int:
        return self.offsets[-1]

    @property
    def local(self) -> slice:
        """This rank's rows among all rows."""
        rank = 0 if self.is_serial else self.comm.rank
        return slice(self.offsets[rank], self.offsets[rank + 1])

    @property
    def local_size(self) -> int:
        return self.local.stop - self.local.start

    def sum(self, part: Any) -> Any:
        """The sum over ranks of a number or an array, as floats."""
        if self.is_serial:
            return part
        part = np.array(part, dtype=np.float64, order="C")
        total = np.empty_like(part)
        self.comm.Allreduce(part, total)
        return total[()]

    def max(self, part: Any) -> Any:
        """The entrywise maximum over ranks of a number or a small array."""
        return part if self.is_serial else np.max(self.comm.allgather(part), axis=0)

    def inner(self, left: Block, right: Block) -> Array:
        """The matrix leftᵀ right."""
        return self.sum(left.T @ right)

    def dots(self, left: Block, right: Block) -> Array:
        """The dot product of each column of `left` with the same column of `right`."""
        return self.sum(np.einsum("ij,ij->j", left, right))

    def gather(self, block: Array) -> Array:
        """All rows, on every rank. For blocks that are known to be small."""
        return block if self.is_serial else np.concatenate(self.comm.allgather(block))

    def identity(self, columns: slice | Array | None = None) -> Block:
        """This rank's rows of some columns of the identity."""
        everything = np.arange(self.size)
        chosen = everything if columns is None else everything[columns]
        return np.equal.outer(everything[self.local], chosen) * 1.0
