"""Which cells share which sides."""

from functools import cached_property

import numpy as np
from scipy import sparse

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

    @cached_property
    def pieces(self) -> Indices:
        """For each cell, the first cell that can be reached from it through shared sides."""
        pairs = self.cell_of(self.repeated), self.cell_of(self.first[self.repeated])
        return least_linked(len(self.cells), *pairs)
