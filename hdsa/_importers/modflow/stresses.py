"""The entries of the boundary packages in one stress period."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from hdsa._importers.modflow.grid import Grid
from hdsa._importers.modflow.simulation import Simulation, label
from hdsa._operators import Array

# The columns of each package. An auxiliary multiplier acts on the first.
_COLUMNS = {
    "chd": ("head",),
    "wel": ("q",),
    "rch": ("recharge",),
    "ghb": ("cond", "bhead"),
    "drn": ("cond", "elev"),
    "riv": ("cond", "stage", "rbot"),
}


@dataclass(frozen=True)
class Stress:
    """A package's entries, each with its cell's flat index and its name, which may be empty."""

    kind: str
    package: str
    cells: Array
    names: Array
    values: dict[str, Array]

    def __getitem__(self, rows: Array) -> Self:
        values = {key: column[rows] for key, column in self.values.items()}
        return replace(self, cells=self.cells[rows], names=self.names[rows], values=values)


def read_stresses(simulation: Simulation, grid: Grid, period: int) -> list[Stress]:
    """What acts on active cells in that period, counted from 0."""
    stresses = []
    for package in simulation.packages(*_COLUMNS, "rcha"):
        stress = read_stress(simulation, grid, package, period)
        if stress is None:
            simulation.left_out.append(f"{label(package)}, which is empty in period {period + 1}.")
            continue
        kept = grid.active.flat[stress.cells]
        if package.package_type != "rcha" and not kept.all():
            simulation.left_out.append(f"{np.sum(~kept):,} inactive cell(s) of {label(package)}.")
        stresses += [stress[kept]] if kept.any() else []
    return stresses


def read_stress(simulation: Simulation, grid: Grid, package: Any, period: int) -> Stress | None:
    """None if the package lists nothing for that period."""
    is_array = package.package_type == "rcha"
    stress = (_from_arrays if is_array else _from_list)(simulation, grid, package, period)
    if stress is None:
        return None
    for key, values in stress.values.items():
        if len(bad := np.flatnonzero(~np.isfinite(values) | ((key == "cond") & (values < 0)))):
            place = grid.describe(stress.cells[bad[0]])
            raise simulation.error(
                package, f"{key.upper()} is {values[bad[0]]:g} in {place}. Correct it."
            )
    if stress.kind == "rch" and not package.fixed_cell.get_data():
        return replace(stress, cells=_first_active(stress.cells, grid))
    return stress


def _from_list(simulation: Simulation, grid: Grid, package: Any, period: int) -> Stress | None:
    rows, kind = package.stress_period_data.get_data(period), package.package_type
    if rows is None or not len(rows):
        return None
    places = np.array(rows["cellid"].tolist())
    if (outside := np.any((places < 0) | (places >= grid.active.shape), axis=1)).any():
        raise simulation.error(
            package,
            f"the cell {(places[outside][0] + 1).tolist()} is outside the grid of "
            f"{list(grid.active.shape)} layers, rows and columns. Correct it.",
        )
    values = {key: _numbers(simulation, package, rows[key]) for key in _COLUMNS[kind]}
    if multiplier := package.auxmultname.get_data():
        values[_COLUMNS[kind][0]] *= _numbers(simulation, package, rows[multiplier.lower()])
    given = rows["boundname"] if "boundname" in rows.dtype.names else [None] * len(rows)
    names = np.array(["" if name is None else str(name) for name in given])
    cells = np.ravel_multi_index(places.T, grid.active.shape)
    return Stress(kind, _name(package), cells, names, values)


def _from_arrays(simulation: Simulation, grid: Grid, package: Any, period: int) -> Stress | None:
    rates = package.recharge.get_data(period, apply_mult=True)
    if rates is None:
        return None
    if np.asarray(rates).dtype.kind not in "fiu":
        raise simulation.error(
            package, "a series of arrays is not imported. Give the first period's as RECHARGE."
        )
    if multiplier := package.auxmultname.get_data():
        names = [str(name).lower() for name in package.auxiliary.get_data()[0]][1:]
        rates = (
            rates * package.aux.get_data(period, apply_mult=True)[names.index(multiplier.lower())]
        )
    given, size = package.irch.get_data(period), grid.areas.size
    layers = np.zeros(size, dtype=int) if given is None else given.ravel()
    inside = np.flatnonzero((layers >= 0) & (layers < len(grid.active)))
    if np.delete(grid.active.any(axis=0), inside).any():
        raise simulation.error(package, "IRCH names a layer that does not exist. Correct it.")
    values = {"recharge": np.ravel(rates).astype(float)[inside]}
    cells = layers[inside] * size + inside
    return Stress("rch", _name(package), cells, np.full(len(cells), ""), values)


def _name(package: Any) -> str:
    """Without the number that flopy gives to a package with no name."""
    kind, name = package.package_type, str(package.package_name)
    return (
        kind if name[: len(kind) + 1] in (f"{kind}-", f"{kind}_") and name[4:].isdigit() else name
    )


def _numbers(simulation: Simulation, package: Any, column: Array) -> Array:
    """A column, with each time series in it at its value at time 0."""
    if column.dtype.kind != "O":
        return column.astype(float)
    series = _series_at_start(simulation, package)
    numbers = np.empty(len(column))
    for row, value in enumerate(column):
        try:
            numbers[row] = series.get(str(value).lower(), value)
        except (TypeError, ValueError):
            raise simulation.error(
                package, f"entry {row + 1} holds {value!r}. Give a number or a time series."
            ) from None
    return numbers


def _series_at_start(simulation: Simulation, package: Any) -> dict[str, float]:
    found = {}
    for file in (each for each in simulation.packages("ts") if each.parent_file is package):
        times, *columns = np.array(file.timeseries.get_data().tolist(), dtype=float).T
        factors = _record(file.sfacrecord, file.sfacrecord_single) or [1.0]
        methods = _record(file.interpolation_methodrecord, file.interpolation_methodrecord_single)
        for number, name in enumerate(_record(file.time_series_namerecord)):
            if str(methods[number % len(methods)]).lower() == "stepwise":
                value = columns[number][max(np.searchsorted(times, 0, "right") - 1, 0)]
            else:
                value = np.interp(0, times, columns[number])
            found[str(name).lower()] = float(value) * float(factors[number % len(factors)])
        simulation.notes.append(f"The time series of {file.filename} are taken at time 0.")
    return found


def _record(*spellings: Any) -> list[Any]:
    return next((list(each.get_data()[0]) for each in spellings if each.has_data()), [])


def _first_active(cells: Array, grid: Grid) -> Array:
    """Recharge falls through inactive cells to the first active one."""
    size = grid.areas.size
    for _ in grid.active[1:]:
        falls = ~grid.active.flat[cells] & (cells + size < grid.active.size)
        cells = cells + size * falls
    return cells
