"""Stress periods, storage and starting heads: the packages TDIS, STO and IC."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from hdsa._importers.modflow.draft import Draft
from hdsa._importers.modflow.simulation import Simulation
from hdsa._importers.study import Key
from hdsa._operators import Array


@dataclass(frozen=True)
class Periods:
    """Those that the study takes: all if any is transient, and otherwise the first."""

    lengths: Array
    steps: Array
    growths: Array
    is_transient: Array

    @property
    def first(self) -> int:
        """The first that takes time in the study. A steady one before it is the start."""
        return int(not self.is_transient[0])

    @property
    def edges(self) -> Array:
        """In the model's own time."""
        return np.append(0, np.cumsum(self.lengths))


def read_periods(simulation: Simulation) -> Periods:
    tdis = simulation.whole.tdis
    lengths, steps, growths = np.array(tdis.perioddata.get_data().tolist(), dtype=float).T
    count, is_transient = tdis.nper.get_data() or 1, []
    storage = next(iter(simulation.packages("sto")), None)
    # With storage, periods are transient until one is declared steady.
    now = storage is not None
    for period in range(count):
        if storage is not None and storage.steady_state.get_data(period):
            now = False
        elif storage is not None and storage.transient.get_data(period):
            now = True
        is_transient.append(now)
    if not any(is_transient):
        if count > 1:
            simulation.left_out.insert(0, f"All but the first of the {count:,} steady periods.")
        if storage is not None:
            simulation.left_out.append(f"STO ({storage.filename}), since every period is steady.")
        return Periods(lengths[:1], steps[:1], growths[:1], np.array([False]))
    taken = np.column_stack([lengths, steps, growths])[int(not is_transient[0]) :]
    if len(lengths) != count or not np.all(taken > 0):
        raise simulation.error(
            tdis, f"give each of the {count} periods a PERLEN, NSTP and TSMULT above 0."
        )
    return Periods(lengths, steps.astype(int), growths, np.array(is_transient))


def add_time(draft: Draft, periods: Periods, unit: str | None) -> None:
    simulation, taken = draft.simulation, slice(periods.first, None)
    keys = [Key("periods", periods.lengths[taken]), Key("steps", periods.steps[taken])]
    if np.any(periods.growths[taken] != 1):
        keys.append(Key("growth", periods.growths[taken]))
    if unit:
        keys.append(Key("unit", unit))
    comment = "The stress periods. Each well has one rate in each."
    draft.keys.append(Key("time", keys, comment))
    heads = _starting_heads(draft)
    field: Any = draft.cell_array("storage", _storage(draft, heads))
    if not periods.is_transient[taken].all():
        field = {"periods": [field if each else 0 for each in periods.is_transient[taken]]}
    measure = "area" if draft.grid.is_plan else "volume"
    draft.keys.append(Key("storage", field, f"Per unit of head and of {measure}."))
    draft.priors.append(Key("storage", {"level": 0.3, "nodes": "scalar"}))
    if periods.first:
        simulation.notes.append("The first period is the steady start, and t = 0 is its end.")
    elif heads is None:
        simulation.notes.append("The model has no starting heads (IC), so the study starts steady.")
    else:
        draft.keys.append(Key("initial", draft.cell_array("initial", heads, heads), "STRT."))


def _starting_heads(draft: Draft) -> Array | None:
    for package in draft.simulation.packages("ic"):
        if package.strt.has_data():
            return draft.grid.filled(package.strt.array.reshape(draft.grid.active.shape))
    return None


def _storage(draft: Draft, heads: Array | None) -> Array:
    """MODFLOW's at the starting heads: the specific yield acts in the cell of the water table."""
    grid, (package,) = draft.grid, draft.simulation.packages("sto")

    def array(name: str) -> Array:
        given = getattr(package, name)
        values = given.array.reshape(grid.active.shape) if given.has_data() else 0 * grid.thickness
        if len(bad := np.flatnonzero(grid.active & ~(values >= 0) & (name != "iconvert"))):
            found = f"{name.upper()} is {values.flat[bad[0]]:g} in {grid.describe(bad[0])}"
            raise draft.simulation.error(package, f"{found}. Give 0 or more.")
        return np.where(grid.active, values, 0)

    elastic = array("ss") * (1 if package.storagecoefficient.get_data() else grid.thickness)
    converts, bottom = array("iconvert") != 0, grid.surfaces[1:]
    if converts.any():
        # Without a head in it, the uppermost cell of a column is taken to hold the water table.
        is_top = grid.active & (np.cumsum(grid.active, axis=0) == 1)
        wet = np.ones(bottom.shape) if heads is None else (heads - bottom) / grid.thickness
        holds = grid.active & (wet > 0) & (wet <= 1) if heads is not None else is_top
        yielding = np.where(holds.any(axis=0), holds, is_top & (wet <= 0)) & converts
        if not package.ss_confined_only.get_data():
            elastic = elastic * np.where(converts, np.clip(wet, 0, 1), 1)
        else:
            elastic = np.where(yielding, 0, elastic)
        elastic = elastic + yielding * array("sy")
        draft.simulation.notes.append(
            f"The storage stays what it is at the starting heads, where SY acts in "
            f"{yielding.sum():,} cell(s). MODFLOW's changes when a head crosses a cell's top."
        )
    return np.where(grid.active, elastic / grid.heights, 0)
