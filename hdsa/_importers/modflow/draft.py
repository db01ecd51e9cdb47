"""The study as it grows, package by package."""

import re
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from hdsa._importers.modflow.grid import Grid
from hdsa._importers.modflow.simulation import Simulation
from hdsa._importers.study import Key
from hdsa._operators import Array

# The names of the problem's own quantities, and of the arrays that are not a boundary's.
_RESERVED = (
    *("permeability", "recharge", "injectors", "targets", "aquifer", "unconfined", "pressure"),
    *("layer", "k", "k22", "k33", "top", "bottom", "convertible", "storage", "initial"),
    *("injector_rates", "target_heads"),
)


@dataclass
class Draft:
    simulation: Simulation
    grid: Grid
    # Of the periods that are taken, in the model's time; and how many are a steady start, 0 or 1.
    edges: Array
    first: int
    keys: list[Key] = field(default_factory=list)
    priors: list[Key] = field(default_factory=list)
    arrays: dict[str, Array] = field(default_factory=dict)
    tables: dict[str, list[dict[str, Any]]] = field(default_factory=dict)
    is_unconfined: bool = False
    _names: set[str] = field(default_factory=lambda: set(_RESERVED))

    def cell_array(self, name: str, values: Array, seams: Array | int = 0) -> dict[str, str]:
        """Keep values, one for each of MODFLOW's cells, and give the field that reads them."""
        grid = self.grid
        below = np.broadcast_to(seams, grid.seams.shape)[grid.seams].astype(values.dtype)
        self.arrays[name] = np.r_[values.reshape(grid.meshed.shape)[grid.meshed], below]
        return {"cell_array": name}

    @property
    def is_steady(self) -> bool:
        return len(self.edges) - 1 == self.first

    def by_period(self, name: str, cells: Array, values: Array, as_numbers: bool = True) -> Any:
        """The field of values in some cells, with a column for each period."""
        distinct, which = np.unique(values, axis=1, return_inverse=True)
        fields = {}
        for period, column in enumerate(which.ravel().tolist()):
            if column not in fields:
                everywhere = np.zeros(self.grid.active.size)
                everywhere[cells] = found = distinct[:, column]
                label = f"{name}__{period + 1}" if distinct.shape[1] > 1 else name
                is_even = as_numbers and not np.ptp(found)
                fields[column] = found[0] if is_even else self.cell_array(label, everywhere)
        listed = [fields[column] for column in which.ravel().tolist()]
        if len(fields) == 1:
            return listed[0]
        return {"periods": listed[self.first :]} | ({"start": listed[0]} if self.first else {})

    def series(self, file: str, columns: dict[str, Array]) -> dict[str, str]:
        """The field of a value for each period and name."""
        times, last = self.edges - self.edges[self.first], len(self.edges) - 2
        if self.first:  # A steady period may have no length.
            times[0] = min(times[0], -times[2])
        self.tables[file] = [
            {"Time": time, **{name: float(each[min(row, last)]) for name, each in columns.items()}}
            for row, time in enumerate(times.tolist())
        ]
        return {"series": file, "between": "constant"}

    def new_name(self, wish: str) -> str:
        """A name for a key, an array and a file, which no name derived from another can equal."""
        stem = re.sub(r"\W+", "_", wish, flags=re.ASCII).strip("_").lower()
        name = stem = stem if stem[:1].isalpha() else f"group_{stem}".rstrip("_")
        number = 1
        while name in self._names or name.endswith(
            ("_bottom", "_conductance", "_pressure", "_top")
        ):
            number += 1
            name = f"{stem}_{number}"
        self._names.add(name)
        return name
