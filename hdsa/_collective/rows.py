"""Passing rows among ranks while a mesh or a grid is read, before it has a partition.

A *spread* array is the rows of all ranks in turn, and a rank's *stretch* is its own rows of one.
Everything here is collective. A communicator of None means one process, and costs no copy.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

type Array = NDArray[Any]


def is_alone(comm: Any) -> bool:
    return comm is None or comm.size == 1


def from_all[T](comm: Any, value: T) -> list[T]:
    """Each rank's value, which is small."""
    return [value] if is_alone(comm) else comm.allgather(value)


def total(comm: Any, count: Any) -> Any:
    """The sum over ranks of an integer, or of a short array of them."""
    return count if is_alone(comm) else comm.allreduce(count)


def first_row(count: int, comm: Any) -> int:
    """The number of the first of this rank's `count` rows."""
    return 0 if is_alone(comm) else comm.exscan(count) or 0


def row_numbers(count: int, comm: Any) -> Array:
    return np.arange(count) + first_row(count, comm)


def numbered(chosen: Array, comm: Any) -> Array:
    """For each row of a spread mask, its number among the chosen, or -1."""
    return np.where(chosen, np.cumsum(chosen) - 1 + first_row(int(chosen.sum()), comm), -1)


class Route:
    """Takes each row to the rank that `to` names. Rows arrive by their rank, and in their order."""

    def __init__(self, to: Array, comm: Any) -> None:
        self._comm = comm
        if not is_alone(comm):
            # NumPy sorts short integers by radix.
            self._order = np.argsort(to.astype(np.min_scalar_type(comm.size)), kind="stable")
            self._sent = np.bincount(to, minlength=comm.size)
            self._received = np.empty_like(self._sent)
            comm.Alltoall(self._sent, self._received)

    def send(self, rows: Array) -> Array:
        if is_alone(self._comm):
            return rows
        return self._exchange(rows[self._order], self._sent, self._received)

    def back(self, answers: Array) -> Array:
        """From an answer to each row that arrived here, the answer to each that was sent."""
        if is_alone(self._comm):
            return answers
        returned = self._exchange(answers, self._received, self._sent)
        ordered = np.empty_like(returned)
        ordered[self._order] = returned
        return ordered

    def _exchange(self, rows: Array, sent: Array, received: Array) -> Array:
        incoming = np.empty((received.sum(), *rows.shape[1:]), dtype=rows.dtype)
        width = math.prod(rows.shape[1:])
        outgoing = np.ascontiguousarray(rows)
        self._comm.Alltoallv([outgoing, width * sent], [incoming, width * received])
        return incoming


class Lookup:
    """The rows `ids`, which may repeat, of spread arrays of which this rank holds `held` rows."""

    def __init__(self, held: int, ids: Array, comm: Any) -> None:
        self._held, self._shape, self._asked = held, ids.shape, ids.ravel()
        self._route = Route(self._asked, None)
        if not is_alone(comm):
            ends = np.cumsum(comm.allgather(held))
            self._route = Route(np.searchsorted(ends, self._asked, side="right"), comm)
            self._asked = self._route.send(self._asked.astype(np.int64, copy=False))
            self._asked -= ends[comm.rank] - held

    def fetch(self, stretch: Array) -> Array:
        return self._route.back(stretch[self._asked]).reshape(self._shape + stretch.shape[1:])

    def marks(self) -> Array:
        """Which rows of this rank's stretch any rank names."""
        is_named = np.zeros(self._held, dtype=bool)
        is_named[self._asked] = True
        return is_named

    def put(self, stretch: Array, rows: Array) -> Array:
        """`stretch` with these rows written into it. Of several for one place, the last holds."""
        stretch[self._asked] = self._route.send(rows)
        return stretch

    def least(self, values: Array) -> Array:
        """For each row of the stretch, the least integer that any rank gives for it."""
        stretch = np.full(self._held, np.iinfo(values.dtype).max)
        np.minimum.at(stretch, self._asked, self._route.send(values))
        return stretch


def look_up(stretch: Array, ids: Array, comm: Any) -> Array:
    """The rows `ids` of a spread array."""
    return Lookup(len(stretch), ids, comm).fetch(stretch)


def least_in_parts(labels: Array, parts: Array, shared: Lookup, comm: Any) -> Array:
    """The least label that each thing is linked to, on any rank.

    A rank links those of its things that have one number in `parts`. `shared` names the things.
    """
    while True:
        least = np.full(len(parts), np.iinfo(np.int64).max)
        np.minimum.at(least, parts, labels)
        if is_alone(comm):
            return least[parts]
        previous, labels = labels, shared.fetch(shared.least(least[parts]))
        if not total(comm, int(np.any(labels != previous))):
            return labels
