"""All controls, or all parameters, as one distributed vector."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
from scipy import sparse

from hdsa._fem.assembly import narrow_indices
from hdsa._fem.bases.basis import Basis
from hdsa._indices import local_rows
from hdsa._operators import Array, Comm, Layout
from hdsa._parallel import Halo, SparseMatrix
from hdsa._results import Dataset
from hdsa._settings import Uncertainty


@dataclass(frozen=True)
class Schedule:
    """A control in time has a set of coefficients for each period."""

    # The basis of one period.
    single: Basis
    durations: Array
    # Its function's array before it acts; None for a control of the initial state.
    rest: Callable[[], Array] | None


@dataclass(frozen=True)
class Quantity:
    """One control or uncertain quantity."""

    name: str
    basis: Basis
    # The DOLFINx function Σ c_i φ_i that stands for it in forms, if it is a function.
    function: Any
    # The initial control or the nominal parameter, for each of `basis.ids`.
    start: Array
    # One bound, or one for each of `basis.ids`.
    lower: Array | float = -np.inf
    upper: Array | float = np.inf
    # The size and the prior of a parameter; None for a control, and for a parameter of no size.
    uncertainty: Uncertainty | None = None
    schedule: Schedule | None = None
    # The `values` of the basis at a time step, if they vary.
    values_at: Callable[[int], sparse.csr_array] | None = None

    @property
    def periods(self) -> int:
        return len(self.schedule.durations) if self.schedule else 1

    @property
    def durations(self) -> Array:
        """For how long each of `basis.ids` holds, or 1."""
        spans = self.schedule.durations if self.schedule else np.ones(1)
        return np.repeat(spans, len(self.basis.ids) // len(spans))


class Coefficients:
    """Quantities one after another, in an order that ignores the partition. Collective."""

    def __init__(self, quantities: list[Quantity], comm: Comm) -> None:
        self.quantities = quantities
        self.ranges: dict[str, range] = {}
        self._places: dict[str, slice] = {}
        ids, size, held = [], 0, 0
        for quantity in quantities:
            basis = quantity.basis
            self.ranges[quantity.name] = range(size, size + basis.size)
            self._places[quantity.name] = slice(held, held + len(basis.ids))
            ids.append(basis.ids + size)
            size, held = size + basis.size, held + len(basis.ids)
        self.layout = Layout.even(size, comm)
        self.halo = Halo(self.layout, np.concatenate(ids))
        mass = _block_diagonal([quantity.basis.mass for quantity in quantities])
        self.mass = SparseMatrix(mass, self.halo, self.halo)
        self.integrals = self.halo.add_up(np.concatenate([q.basis.integrals for q in quantities]))
        self.start = self.halo.place(np.concatenate([q.start for q in quantities]))

    def rows_of(self, name: str) -> slice:
        """This rank's rows of one quantity, among its rows of the vector."""
        return local_rows(self.ranges[name], self.layout.local)

    def points_of(self, name: str, geometry: Dataset) -> Array:
        """The points of those rows, which other ranks' parts of `geometry` may hold. Collective."""
        layout = Layout.from_local_size(len(geometry.points), self.layout.comm)
        return Halo(layout, self.numbers_of(name)).fetch(geometry.points)

    def numbers_of(self, name: str) -> Array:
        """The numbers of those rows within their quantity."""
        rows = self.rows_of(name)
        return np.arange(rows.start, rows.stop) + self.layout.local.start - self.ranges[name].start

    def describe(self, quantity: Quantity) -> dict[str, Any]:
        """What a reader of the results needs to find a quantity in the vector."""
        rows = self.ranges[quantity.name]
        return {"kind": quantity.basis.kind, "count": len(rows), "offset": rows.start}

    def limits(self) -> tuple[Array, Array]:
        """Collective."""
        lower, upper = (
            [np.broadcast_to(getattr(each, side), len(each.start)) for each in self.quantities]
            for side in ("lower", "upper")
        )
        return self.halo.place(np.concatenate(lower)), self.halo.place(np.concatenate(upper))

    def shares(self) -> Array:
        """For each id of the halo, 1 over the number of ranks that see it. Collective."""
        return 1 / self.halo.fetch(self.halo.add_up(np.ones(len(self.halo.ids))))

    def widened(self, name: str, matrix: sparse.csr_array) -> sparse.csr_array:
        """A matrix on one quantity's `basis.ids`, as one on the ids of the whole halo."""
        parts = (matrix.data, matrix.indices + self._places[name].start, matrix.indptr)
        return narrow_indices(sparse.csr_array(parts, shape=(matrix.shape[0], len(self.halo.ids))))


def _block_diagonal(blocks: list[sparse.csr_array]) -> sparse.csr_array:
    """The blocks share its memory from then on, as each may be as large as the PDE's matrix."""
    for block in blocks:
        block.sum_duplicates()  # Or SciPy would sort the shared entries later, in place.
    starts = np.cumsum([0, *(block.nnz for block in blocks)]).tolist()
    data, indices = np.empty(starts[-1]), np.empty(starts[-1], dtype=np.int32)
    rows, size = [np.zeros(1, dtype=np.int32)], 0
    for block, (start, stop) in zip(blocks, pairwise(starts), strict=True):
        data[start:stop], indices[start:stop] = block.data, block.indices
        indices[start:stop] += size
        rows.append(block.indptr[1:].astype(np.int32) + start)
        block.data = data[start:stop]
        if size == 0 and block.indices.dtype == indices.dtype:
            block.indices = indices[start:stop]
        size += block.shape[0]
    return sparse.csr_array((data, indices, np.concatenate(rows)), shape=(size, size))
