"""Access to rows of a distributed block by their global numbers."""

import numpy as np
from mpi4py import MPI

from hdsa._operators import Array, Layout

_TAG = 1


class Halo:
    """The rows `ids` of a layout, as one rank sees them. Several ranks may name the same row.

    `ids` are distinct. Making a halo and using it are collective.
    """

    def __init__(self, layout: Layout, ids: Array) -> None:
        self.layout = layout
        self.ids = np.asarray(ids, dtype=np.int64)
        local = layout.local
        is_mine = (self.ids >= local.start) & (self.ids < local.stop)
        self._mine = as_slice(np.flatnonzero(is_mine))
        self._my_rows = as_slice(self.ids[is_mine] - local.start)
        # As in a finite-element space: all of the rank's own rows in order, and then ghosts.
        own = np.arange(local.start, local.stop)
        self._starts_with_own = np.array_equal(self.ids[: len(own)], own)
        self._is_identity = layout.is_serial and self._starts_with_own
        if not layout.is_serial:
            self._plan_exchange(np.flatnonzero(~is_mine))

    def _plan_exchange(self, remote: Array) -> None:
        comm = self.layout.comm
        self._remote = remote[np.argsort(self.ids[remote])]
        self._wanted = np.diff(np.searchsorted(self.ids[self._remote], self.layout.offsets))
        self._offered = np.array(comm.alltoall(self._wanted.tolist()))
        asked = self._exchange(self.ids[self._remote], self._wanted, self._offered)
        self._asked = asked - self.layout.local.start

    def _exchange(self, rows: Array, sent: Array, received: Array) -> Array:
        """Messages go between neighbours only."""
        comm, rows = self.layout.comm, np.ascontiguousarray(rows)
        incoming = np.empty((received.sum(), *rows.shape[1:]), dtype=rows.dtype)
        requests = [comm.Irecv(incoming[part], rank, _TAG) for rank, part in _parts(received)]
        requests += [comm.Isend(rows[part], rank, _TAG) for rank, part in _parts(sent)]
        MPI.Request.Waitall(requests)
        return incoming

    def fetch(self, block: Array) -> Array:
        """The rows `ids` of a block."""
        if self._is_identity:
            return block
        rows = np.empty((len(self.ids), *block.shape[1:]), dtype=block.dtype)
        rows[self._mine] = block[self._my_rows]
        if not self.layout.is_serial:
            rows[self._remote] = self._exchange(block[self._asked], self._offered, self._wanted)
        return rows

    def add_up(self, rows: Array, overwrite: bool = False) -> Array:
        """The block that holds in each row the sum of what the ranks give for it.

        With `overwrite`, the block may reuse the memory of `rows`.
        """
        if overwrite and self._starts_with_own:
            return self._merge_others(rows[: self.layout.local_size], rows, np.add)
        return self._combine(rows, np.add, 0)

    def add_to(self, block: Array, rows: Array) -> None:
        """`add_up`, into a block that holds other terms already."""
        block[self._my_rows] += rows[self._mine]
        self._merge_others(block, rows, np.add)

    def place(self, rows: Array) -> Array:
        """The block with these rows, on which all ranks that name them agree."""
        return self._combine(rows, np.maximum, -np.inf)

    def least(self, values: Array) -> Array:
        """The least integer that any rank gives for each row."""
        return self._combine(values, np.minimum, np.iinfo(values.dtype).max)

    def _combine(self, rows: Array, merge: np.ufunc, neutral: float) -> Array:
        if self._is_identity:
            return rows
        block = np.full((self.layout.local_size, *rows.shape[1:]), neutral, dtype=rows.dtype)
        block[self._my_rows] = rows[self._mine]
        return self._merge_others(block, rows, merge)

    def _merge_others(self, block: Array, rows: Array, merge: np.ufunc) -> Array:
        """Send the `rows` that other ranks own, and merge theirs into `block`."""
        if not self.layout.is_serial:
            incoming = self._exchange(rows[self._remote], self._wanted, self._offered)
            # One rank names a row once, so its rows can be merged in one step.
            for _, sent in _parts(self._offered):
                block[self._asked[sent]] = merge(block[self._asked[sent]], incoming[sent])
        return block


def renumber(ids: Array, bound: int, comm: object) -> tuple[Array, int]:
    """Number the ids below `bound` that any rank names 0, 1, ... in order, and count them."""
    distinct, position = np.unique(ids, return_inverse=True)
    halo = Halo(Layout.even(bound, comm), distinct)
    is_named = halo.add_up(np.ones(len(distinct), dtype=np.int32)) > 0
    named = Layout.from_local_size(int(is_named.sum()), comm)
    numbers = named.local.start + np.cumsum(is_named) - 1
    return halo.fetch(numbers)[position], named.size


def _parts(counts: Array) -> list[tuple[int, slice]]:
    """The ranks with a count above zero, and where their rows lie among all."""
    ends = np.cumsum(counts)
    return [
        (rank, slice(ends[rank] - counts[rank], ends[rank]))
        for rank in np.flatnonzero(counts).tolist()
    ]


def as_slice(positions: Array) -> Array | slice:
    """Slices copy several times faster than index arrays."""
    if len(positions) and np.all(np.diff(positions) == 1):
        return slice(positions[0], positions[-1] + 1)
    return positions
