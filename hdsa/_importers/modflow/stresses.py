"""The entries of the boundary packages over the stress periods."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any, Self

import numpy as np

from hdsa._importers.modflow.draft import Draft
from hdsa._importers.modflow.grid import Grid
from hdsa._importers.modflow.simulation import Simulation, label
from hdsa._operators import Array

# From one time to another.
type Span = tuple[float, float]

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
    # Of all periods that the study takes, each has a column.
    values: dict[str, Array]

    def __getitem__(self, rows: Array) -> Self:
        values = {key: column[rows] for key, column in self.values.items()}
        return replace(self, cells=self.cells[rows], names=self.names[rows], values=values)


def read_stresses(draft: Draft) -> list[Stress]:
    """What acts on active cells."""
    simulation, grid, stresses = draft.simulation, draft.grid, []
    for package in simulation.packages(*_COLUMNS, "rcha"):
        stress = _over_periods(draft, package)
        if stress is None:
            when = "period 1" if draft.is_steady else "every period"
            simulation.left_out.append(f"{label(package)}, which is empty in {when}.")
            continue
        kept = grid.active.flat[stress.cells]
        if package.package_type != "rcha" and not kept.all():
            simulation.left_out.append(f"{np.sum(~kept):,} inactive cell(s) of {label(package)}.")
        stresses += [stress[kept]] if kept.any() else []
    return stresses


def _over_periods(draft: Draft, package: Any) -> Stress | None:
    """Every entry of any period. Where one is absent, its rate or conductance is 0."""
    is_array, found, block = package.package_type == "rcha", [], 0
    for period, span in enumerate(pairwise(draft.edges.tolist())):
        # A period's block holds until the next, which may be empty.
        data = package.recharge if is_array else package.stress_period_data
        if data.get_data(period) is not None or getattr(data, "empty_keys", {}).get(period):
            block = period
        when = (0.0, 0.0) if draft.is_steady else span
        found.append(read_stress(draft.simulation, draft.grid, package, block, when))
    if (some := next(filter(None, found), None)) is None:
        return None
    entries: dict[tuple[int, str, int], int] = {}
    rows = [[entries.setdefault(key, len(entries)) for key in _keys(each)] for each in found]
    values = {key: np.full((len(entries), len(found)), np.nan) for key in some.values}
    for period, stress in enumerate(found):
        for key, column in stress.values.items() if stress else ():
            values[key][rows[period], period] = column
    for key, table in values.items():
        absent = np.isnan(table)
        if key == "head" and absent.any():
            draft.simulation.notes.append(
                f"{absent.any(axis=1).sum():,} cell(s) of {label(package)} are fixed in some "
                "periods only. The study fixes them in ALL, elsewhere at their first head."
            )
        first = table[np.arange(len(table)), absent.argmin(axis=1), None]
        values[key] = np.where(absent, 0 if key in ("q", "recharge", "cond") else first, table)
    cells, names, _ = map(np.array, zip(*entries, strict=True))
    return replace(some, cells=cells, names=names, values=values)


def _keys(stress: Stress | None) -> Iterator[tuple[int, str, int]]:
    """What makes an entry the same in two periods."""
    seen = Counter[tuple[int, str]]()
    for key in zip(stress.cells.tolist(), stress.names.tolist(), strict=True) if stress else ():
        seen[key] += 1
        yield *key, seen[key]


def read_stress(
    simulation: Simulation, grid: Grid, package: Any, period: int, span: Span = (0.0, 0.0)
) -> Stress | None:
    """One period's block, with time series at their means over `span`. None if it is empty."""
    is_array = package.package_type == "rcha"
    given = simulation, grid, package, period
    stress = _from_arrays(*given) if is_array else _from_list(*given, span)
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


def _from_list(
    simulation: Simulation, grid: Grid, package: Any, period: int, span: Span
) -> Stress | None:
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
    values = {key: _numbers(simulation, package, rows[key], span) for key in _COLUMNS[kind]}
    if multiplier := package.auxmultname.get_data():
        values[_COLUMNS[kind][0]] *= _numbers(simulation, package, rows[multiplier.lower()], span)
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
            package, "a series of arrays is not imported. Give each period's as RECHARGE."
        )
    if multiplier := package.auxmultname.get_data():
        names = [str(name).lower() for name in package.auxiliary.get_data()[0]][1:]
        rates = (
            rates * package.aux.get_data(period, apply_mult=True)[names.index(multiplier.lower())]
        )
    earlier = (package.irch.get_data(each) for each in range(period, -1, -1))
    given, size = next((each for each in earlier if each is not None), None), grid.areas.size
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


def _numbers(simulation: Simulation, package: Any, column: Array, span: Span) -> Array:
    if column.dtype.kind != "O":
        return column.astype(float)
    series = _series_means(simulation, package, span)
    numbers = np.empty(len(column))
    for row, value in enumerate(column):
        try:
            numbers[row] = series.get(str(value).lower(), value)
        except (TypeError, ValueError):
            raise simulation.error(
                package, f"entry {row + 1} holds {value!r}. Give a number or a time series."
            ) from None
    return numbers


def _series_means(simulation: Simulation, package: Any, span: Span) -> dict[str, float]:
    found = {}
    for file in (each for each in simulation.packages("ts") if each.parent_file is package):
        times, *columns = np.array(file.timeseries.get_data().tolist(), dtype=float).T
        factors = _record(file.sfacrecord, file.sfacrecord_single) or [1.0]
        methods = _record(file.interpolation_methodrecord, file.interpolation_methodrecord_single)
        for number, name in enumerate(_record(file.time_series_namerecord)):
            value = _mean(times, columns[number], str(methods[number % len(methods)]).lower(), span)
            found[str(name).lower()] = float(value) * float(factors[number % len(factors)])
        when = "as their mean over each period" if span[1] else "at time 0"
        simulation.notes.append(f"The time series of {file.filename} are taken {when}.")
    return found


def _mean(times: Array, values: Array, method: str, span: Span) -> float:
    knots = np.concatenate([span[:1], times[(times > span[0]) & (times < span[1])], span[1:]])
    middles = (knots[:-1] + knots[1:]) / 2
    if method == "stepwise":
        found = values[np.maximum(np.searchsorted(times, middles, "right") - 1, 0)]
    else:
        found = np.interp(middles, times, values)
    return float(np.average(found, weights=np.diff(knots) if span[1] > span[0] else None))


def _record(*spellings: Any) -> list[Any]:
    return next((list(each.get_data()[0]) for each in spellings if each.has_data()), [])


def _first_active(cells: Array, grid: Grid) -> Array:
    """Recharge falls through inactive cells to the first active one."""
    size = grid.areas.size
    for _ in grid.active[1:]:
        falls = ~grid.active.flat[cells] & (cells + size < grid.active.size)
        cells = cells + size * falls
    return cells
