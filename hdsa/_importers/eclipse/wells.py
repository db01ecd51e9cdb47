"""A deck's wells as the controls, the fixed wells and the targets of a study."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from hdsa._importers.eclipse.completions import Completion, completions
from hdsa._importers.eclipse.fluid import Fluid
from hdsa._importers.eclipse.schedule import Well
from hdsa._readers.decks import MAIN_BODY, DeckMesh, Record

type Row = dict[str, Any]

# How far from the initial pressure a target lies, as a share of it.
TARGET_SHARE = 0.1


@dataclass
class WellTables:
    controlled: list[Row] = field(default_factory=list)
    held: list[Row] = field(default_factory=list)
    targets: list[Row] = field(default_factory=list)
    # Of each controlled well.
    conductances: list[float] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def tabulate(wells: list[Well], mesh: DeckMesh, fluid: Fluid) -> WellTables:
    """Wells under a bottom-hole pressure keep it, and the others are the controls."""
    tables = WellTables()
    met = {well.name: completions(well, mesh, fluid) if well.flows else [] for well in wells}
    flowing = [well for well in wells if met[well.name]]
    _note_losses(tables, wells, met)
    if not flowing:
        flowing = [well := _middle_well(mesh)]
        met[well.name] = completions(well, mesh, fluid)
        tables.notes.append("No well flows, so a producer NEW is put in the middle. Move it.")
    held = [well for well in flowing if well.mode == "BHP" and well.pressure is not None]
    if len(held) == len(flowing):
        # Something must be controlled: the injectors or, if the wells are of one kind, all.
        producers = [well for well in held if not well.injects]
        held = producers if len(producers) < len(flowing) else []
    for well in flowing:
        (_hold if well in held else _control)(tables, well, met[well.name], fluid)
    if unset := [well.name for well in flowing if well not in held and well.rate is None]:
        tables.notes.append(
            f"These controlled wells start at 0, for want of a rate: {_list(unset)}."
        )
    return tables


def _note_losses(tables: WellTables, wells: list[Well], met: dict[str, list[Completion]]) -> None:
    if idle := [well.name for well in wells if not well.flows]:
        tables.notes.append(f"These wells are left out, since they do not yet flow: {_list(idle)}.")
    lost = [
        f"{well.name} ({count} of {len(cells)})"
        for well in wells
        if well.flows
        and (count := len(cells := well.completions.keys() - well.shut) - len(met[well.name]))
    ]
    if lost:
        tables.notes.append(f"Completions in inactive or tight cells are left out: {_list(lost)}.")


def _middle_well(mesh: DeckMesh) -> Well:
    """Through the column of the active cell that is nearest to the middle."""
    numbers = mesh.numbers[mesh.arrays[MAIN_BODY] > 0] if MAIN_BODY in mesh.arrays else mesh.numbers
    columns = np.column_stack(np.unravel_index(numbers, mesh.shape, order="F")[:2])
    i, j = columns[np.linalg.norm(columns - columns.mean(axis=0), axis=1).argmin()].tolist()
    # The conductance only splits the rate, so the well is made thin enough for any cell.
    diameter = 1e-3 * np.ptp(mesh.points[:, :2], axis=0).min() / max(mesh.shape)
    record = Record([*[None] * 8, str(diameter)], "the well NEW")
    cells = {(i, j, k): record for k in range(mesh.shape[2])}
    return Well("NEW", (i + 1, j + 1), None, cells, is_open=True, rate=0.0)


def _control(tables: WellTables, well: Well, met: list[Completion], fluid: Fluid) -> None:
    sign = 1 if well.injects else -1
    rate = _rounded(sign * (well.rate or 0))
    tables.controlled += [
        _row(well, each) | {"weight": _rounded(each.conductance), "initial_rate": rate}
        for each in met
    ]
    best = max(met, key=lambda each: each.conductance)
    pressure = _rounded(fluid.pressure * (1 + sign * TARGET_SHARE))
    tables.targets.append(_row(well, best) | {"pressure": pressure})
    tables.conductances.append(sum(each.conductance for each in met))


def _hold(tables: WellTables, well: Well, met: list[Completion], fluid: Fluid) -> None:
    depth = met[0].centre[2] if well.depth is None or well.depth < 0 else well.depth
    pressure = _rounded((well.pressure or 0) - fluid.gradient * (depth - (fluid.datum or 0)))
    tables.held += [
        _row(well, each) | {"pressure": pressure, "conductance": _rounded(each.conductance)}
        for each in met
    ]


def _row(well: Well, completion: Completion) -> Row:
    return {"name": well.name} | dict(zip("xyz", completion.centre.tolist(), strict=True))


def _rounded(value: float) -> float:
    return float(f"{value:.7g}") + 0.0


def _list(names: list[str]) -> str:
    return ", ".join(names)
