"""A control in time: its basis once for each period."""

from dataclasses import replace
from functools import cache
from typing import Literal

import numpy as np
from scipy import sparse

from hdsa._fem.assembly import narrow_indices
from hdsa._fem.bases import Basis, Schedule
from hdsa._fem.clock import Timeline
from hdsa._operators import Array, Comm, Layout
from hdsa._parallel import Halo
from hdsa._results import Dataset

type During = Literal["periods", "whole", "start"]


def spans(timeline: Timeline, during: During) -> Array:
    """For how long each of a control's values holds. An initial state has no such weight."""
    choices = {"periods": timeline.durations, "whole": timeline.times[-1:], "start": np.ones(1)}
    return choices[during]


def repeated(basis: Basis, durations: Array, comm: Comm) -> Basis:
    """Ordered by period. Its values are those of the first period."""
    count, size = len(durations), basis.size

    def by_period(rows: Array, order: Array) -> Array:
        """This rank's even share of some rows, from those of all ranks in turn."""
        return Halo(Layout.from_local_size(len(rows), comm), order).fetch(rows)

    @cache
    def geometry() -> Dataset:
        single = basis.geometry()
        mine = np.arange(count * size)[Layout.even(count * size, comm).local]
        places, position = np.unique(mine % size, return_inverse=True)
        names = single.names or [f"no. {number + 1}" for number in range(size * basis.is_finite)]
        labels = [f"{name}, period {period + 1}" for period in range(count) for name in names]
        points = by_period(single.points, places)[position]
        return Dataset(points, mine[:, None], "vertex", names=labels or None)

    def largest(arrays: dict[str, Array]) -> Dataset:
        """Each place shows its value of greatest magnitude."""
        places = np.arange(size)[Layout.even(size, comm).local]
        order, shown = (size * np.arange(count)[:, None] + places).ravel(), {}
        for name, values in arrays.items():
            table = by_period(values, order).reshape(count, len(places))
            shown[name] = table[abs(table).argmax(axis=0), np.arange(len(places))]
        return basis.dataset(shown)

    whole = replace(
        basis,
        size=count * size,
        ids=(size * np.arange(count)[:, None] + basis.ids).ravel(),
        values=in_period(basis, 0, count),
        mass=sparse.kron(sparse.diags_array(durations), basis.mass, format="csr"),
        integrals=np.kron(durations, basis.integrals),
    )
    return whole if count == 1 else replace(whole, geometry=geometry, on_cells=largest)


def in_period(basis: Basis, period: int | None, count: int) -> sparse.csr_array:
    """The functions' values, in the columns of one period; or none at all."""
    values = sparse.csr_array(basis.values)
    shape = (values.shape[0], count * values.shape[1])
    if period is None:
        return sparse.csr_array(shape)
    parts = (values.data, values.indices + period * values.shape[1], values.indptr)
    return narrow_indices(sparse.csr_array(parts, shape=shape))


def values_at(schedule: Schedule, timeline: Timeline, step: int) -> sparse.csr_array:
    """A steady start comes before any control acts."""
    count = len(schedule.durations)
    period = min(timeline.periods[step], count - 1) if step or schedule.rest is None else None
    return in_period(schedule.single, period, count)
