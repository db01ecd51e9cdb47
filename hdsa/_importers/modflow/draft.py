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
    *("layer", "k", "k22", "k33", "top", "bottom", "convertible"),
)


@dataclass
class Draft:
    simulation: Simulation
    grid: Grid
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
