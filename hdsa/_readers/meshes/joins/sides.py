"""Which cells share which sides."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from hdsa._collective import Route, is_alone
from hdsa._readers.meshes.data import CellKind, Indices


def first_occurrences(rows: Indices) -> Indices:
    """For each row, the first row with the same points in any order."""
    keys = np.sort(rows, axis=1)
    if keys.shape[1] > 1 and keys.max(initial=0) < 2**31:  # two numbers a key halve the sorting
        half = (keys.shape[1] + 1) // 2
        keys = keys[:, :half].astype(np.int64) * 2**32 + keys[:, -half:]
    order = np.lexsort(keys.T)
    keys = keys[order]
    starts = np.ones(len(rows), dtype=bool)
    starts[1:] = (keys[1:] != keys[:-1]).any(axis=1)
    first = np.empty(len(rows), dtype=np.int64)
    first[order] = order[starts][np.cumsum(starts) - 1]
    return first


def meeting_ranks(rows: Indices, comm: Any) -> Indices:
    """For each row a rank, which is the same for all rows with the same points."""
    if is_alone(comm):
        return np.zeros(len(rows), dtype=np.int64)
    # Scrambled, since the sums of a regular mesh fall into few classes.
    mixed = rows.sum(axis=1).astype(np.uint64) * np.uint64(0x9E3779B97F4A7C15) >> np.uint64(32)
    return mixed.astype(np.int64) % int(comm.size)


def distinct_rows(rows: Indices, comm: Any) -> Indices:
    """The rows of all ranks, each once and on its meeting rank. Collective."""
    rows = Route(meeting_ranks(rows, comm), comm).send(rows)
    return rows[first_occurrences(rows) == np.arange(len(rows))]


def are_among(rows: Indices, known: Indices, comm: Any) -> NDArray[np.bool_]:
    """Which rows have the points of one of `known`, which are `distinct_rows`. Collective."""
    route = Route(meeting_ranks(rows, comm), comm)
    first = first_occurrences(np.concatenate([known, route.send(rows)]))
    return route.back(first[len(known) :] < len(known))


def least_linked(count: int, one: Indices, other: Indices) -> Indices:
    """For each of `count` things, the least that the links from `one` to `other` lead to."""
    from scipy.sparse.csgraph import connected_components  # Slow to import; a box needs none.

    links = sparse.coo_array(
        (np.ones(one.size, dtype=bool), (one.ravel(), other.ravel())), shape=(count, count)
    )
    labels = connected_components(links, directed=False)[1]
    return np.unique(labels, return_index=True)[1][labels]


class Sides:
    """Every side of every cell, numbered cell by cell. Corners are in the files' order.

    `outer` sides belong to one cell. A `repeated` side has the nodes of its `first`.
    """

    def __init__(self, cells: Indices, kind: CellKind) -> None:
        self.cells, self.kind = cells, kind
        self.nodes = cells[:, np.array(kind.sides)].reshape(-1, len(kind.sides[0]))
        self.first = first_occurrences(self.nodes)
        self.uses = np.bincount(self.first, minlength=len(self.first))
        self.outer = np.flatnonzero(self.uses == 1)
        self.repeated = np.flatnonzero(self.uses == 0)

    def cell_of(self, sides: Indices) -> Indices:
        return sides // len(self.kind.sides)

    def pieces(self) -> Indices:
        """For each cell, the first cell that can be reached from it through shared sides."""
        pairs = self.cell_of(self.repeated), self.cell_of(self.first[self.repeated])
        return least_linked(len(self.cells), *pairs)
