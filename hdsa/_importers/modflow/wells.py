"""The package WEL as the study's controls, and a first objective for them."""

from collections import defaultdict
from dataclasses import replace
from typing import Any

import numpy as np

from hdsa._importers.modflow.draft import Draft
from hdsa._importers.modflow.grid import Grid
from hdsa._importers.modflow.stresses import Stress, read_stress
from hdsa._importers.study import YOURS, Key
from hdsa._operators import Array

TARGETS, HEADS = "targets.csv", "target_heads.csv"
# A package with more wells than this stands for a flux that nobody chooses well by well.
_MOST_CONTROLS = 200

# The rate in each of a well's cells and each period, by the well's name.
type Wells = dict[str, dict[int, Array]]


def add_wells(draft: Draft, stresses: list[Stress], transmissivity: Array) -> float:
    """Returns how far below the study's own heads the targets are to lie."""
    grid, is_free = draft.grid, draft.grid.active.copy()
    for stress in (each for each in stresses if each.kind == "chd"):
        is_free.flat[stress.cells] = False
    chosen, fixed = [], []
    for stress in (each for each in stresses if each.kind == "wel"):
        if not (kept := is_free.flat[stress.cells]).all():
            draft.simulation.left_out.append(
                f"{np.sum(~kept):,} well(s) of {stress.package} in cells of fixed head."
            )
        if len(wells := _wells([stress[kept]], grid)) > _MOST_CONTROLS:
            fixed.append(_fixed(draft, stress.package, wells))
        else:
            chosen.append(stress[kept])
    if fixed:
        draft.keys.append(Key("wells", fixed, "Too many to control, so their rates are fixed."))
    wells = _wells(chosen, grid)
    if draft.is_steady:
        wells |= _later_wells(draft, stresses, is_free, wells)
    wells = wells or _invented(draft, is_free)
    draft.simulation.notes.append("In a well's own cell, expect less drawdown than MODFLOW gives.")
    injectors = _described(draft, wells, "injectors.csv", "initial_rate", "injector_rates.csv")
    comment = "The rates to choose, which start at the model's own. A negative rate pumps."
    draft.keys.append(Key("injectors", injectors, comment))
    return _add_objective(draft, wells, transmissivity)


def _wells(stresses: list[Stress], grid: Grid) -> Wells:
    """Entries of one name are one well, unless some inject and others pump."""
    entries = defaultdict(list)
    for stress in stresses:
        for name, cell, rate in zip(stress.names, stress.cells, stress.values["q"], strict=True):
            entries[str(name) or _place(cell, grid)].append((int(cell), rate))
    wells: Wells = defaultdict(lambda: defaultdict(lambda: np.zeros(1)))
    for name, listed in entries.items():
        cells, rates = zip(*listed, strict=True)
        is_mixed = len(set(cells)) > 1 and np.min(rates) < 0 < np.max(rates)
        for cell, rate in listed:
            well = wells[f"{name} {_place(cell, grid)}" if is_mixed else name]
            well[cell] = well[cell] + rate
    # Wells in the same cells act alike, so only the sum of their rates could be chosen.
    sharing = defaultdict(list)
    for name, well in wells.items():
        sharing[frozenset(well)].append(name)
    return {
        " + ".join(names): {
            cell: np.sum([wells[name][cell] for name in names], axis=0) for cell in sorted(cells)
        }
        for cells, names in sharing.items()
    }


def _place(cell: int, grid: Grid) -> str:
    layer, row, column = np.add(np.unravel_index(cell, grid.active.shape), 1)
    return f"{'' if grid.is_plan else f'L{layer} '}R{row} C{column}"


def _later_wells(draft: Draft, first: list[Stress], is_free: Array, known: Wells) -> Wells:
    """The wells that start after the first period, at rest."""
    simulation, is_new, found = draft.simulation, is_free.copy(), []
    for stress in (each for each in first if each.kind == "wel"):
        is_new.flat[stress.cells] = False
    for package in simulation.packages("wel"):
        for period, _ in package.stress_period_data.get_active_key_list():
            if period and (later := read_stress(simulation, draft.grid, package, period)):
                stress = later[is_new.flat[later.cells]]
                found.append(replace(stress, values={"q": np.zeros((len(stress.cells), 1))}))
                is_new.flat[stress.cells] = False
    wells = _wells(found, draft.grid)
    if len(wells) > _MOST_CONTROLS:
        simulation.left_out.append(f"{len(wells):,} wells that start in later periods.")
        return {}
    if wells:
        simulation.notes.append(f"{len(wells):,} well(s) of later periods start at the rate 0.")
    return {f"{name} (later)" if name in known else name: well for name, well in wells.items()}


def _invented(draft: Draft, is_free: Array) -> Wells:
    places = np.argwhere(is_free if is_free.any() else draft.grid.active)
    middle = places[np.argmin(np.sum((places - places.mean(axis=0)) ** 2, axis=1))]
    cell = int(np.ravel_multi_index(middle, is_free.shape))
    draft.simulation.notes.append(
        f"The model has no well to control, so one is invented in {draft.grid.describe(cell)}. "
        "Put your own into injectors.csv."
    )
    return {"invented": {cell: np.zeros(len(draft.edges) - 1)}}


def _fixed(draft: Draft, package: str, wells: Wells) -> Key:
    name = draft.new_name(package)
    return Key(name, _described(draft, wells, f"{name}.csv", "rate", f"{name}__rates.csv"))


def _described(draft: Draft, wells: Wells, file: str, key: str, series: str) -> dict[str, Any]:
    """The keys of some sources, whose tables join the draft."""
    totals = {name: np.sum(list(well.values()), axis=0) for name, well in wells.items()}
    draft.tables[file] = []
    for name, well in wells.items():
        rates, total = np.array(list(well.values())), totals[name]
        shares = (
            rates @ total / (total @ total) if total.any() else np.full(len(well), 1 / len(well))
        )
        if abs(rates - np.outer(shares, total)).max() > 1e-6 * abs(total).max():
            draft.simulation.notes.append(
                f"The well {name} splits its rate among its cells differently from period to "
                "period. The study keeps one split."
            )
        rate = {key: float(total[0])} if draft.is_steady else {}
        draft.tables[file] += [
            {"name": name, **draft.grid.centre(cell), "weight": float(share), **rate}
            for cell, share in zip(well, shares, strict=True)
        ]
    keys: dict[str, Any] = {"file": file, "radius": "cell"}
    return keys if draft.is_steady else keys | {key: draft.series(series, totals)}


def _add_objective(draft: Draft, wells: Wells, transmissivity: Array) -> float:
    grid = draft.grid
    cells = {
        name: max(well, key=lambda cell: abs(well[cell]).sum()) for name, well in wells.items()
    }
    draft.tables[TARGETS] = [
        {"name": name, **grid.centre(cell), "pressure": float(grid.surfaces.flat[cell])}
        for name, cell in cells.items()
    ]
    is_pumped = any(rate.any() for well in wells.values() for rate in well.values())
    drawdown = 0.0 if is_pumped else float(f"{np.median(grid.thickness[grid.active]) / 50:.1g}")
    aim = "keep the heads at the wells" if is_pumped else f"lower the heads there by {drawdown:g}"
    # A unit rate moves the head at its well by some tenths of 1/T, so this price barely shows.
    columns = np.array(list(cells.values())) % grid.areas.size
    price = (0.003 / transmissivity.sum(axis=0).flat[columns].max()) ** 2
    targets: dict[str, Any] = {"file": TARGETS}
    if not draft.is_steady:
        heads = {row["name"]: row.pop("pressure") for row in draft.tables[TARGETS]}
        ends = draft.edges[[draft.first, -1]] - draft.edges[draft.first]
        draft.tables[HEADS] = [{"Time": time, **heads} for time in ends.tolist()]
        targets["pressure"] = {"series": HEADS}
    draft.keys += [
        Key("targets", targets, f"{YOURS} the heads wanted. The first aim is to {aim}."),
        Key("regularization", float(f"{price:.1g}"), f"{YOURS} the price of large rates."),
    ]
    return drawdown
