"""From a deck to the keys of a Darcy study."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from hdsa._errors import InputError
from hdsa._importers.eclipse.fluid import Fluid, read_fluid
from hdsa._importers.eclipse.left_out import left_out
from hdsa._importers.eclipse.schedule import Schedule
from hdsa._importers.eclipse.wells import TARGET_SHARE, WellTables, tabulate
from hdsa._importers.study import YOURS, Imported, Key
from hdsa._progress import collected_warnings
from hdsa._readers.decks import (
    MAIN_BODY,
    PERMEABILITIES,
    Arrays,
    Deck,
    DeckMesh,
    grid_unit_in_deck_units,
    mesh_deck,
    open_grid,
)
from hdsa._readers.text import read_text, spell, within_memory

_CONTROLLED, _HELD, _TARGETS = "wells.csv", "held_wells.csv", "targets.csv"


def import_deck(path: Path) -> Imported:
    """The study names the deck as its mesh, so nothing of the grid is copied."""
    with within_memory(path), collected_warnings() as warnings:
        deck = Deck(read_text(path), path, "schedule")
        arrays, geometry = open_grid(deck)
        mesh = mesh_deck(arrays, geometry, path)
    _require_usable(mesh, arrays, path)
    fluid = read_fluid(deck)
    schedule = Schedule(deck.keywords, mesh.shape, fluid.volume_factors)
    wells = tabulate(list(schedule.wells.values()), mesh, fluid)
    tables = {_CONTROLLED: wells.controlled, _HELD: wells.held, _TARGETS: wells.targets}
    notes, units = [*fluid.notes, *warnings, *wells.notes], fluid.units
    if schedule.later:
        notes.append(
            "The wells are those of the first step in which one flows. Each keeps its mode of "
            "control, and its limits are not applied."
        )
    return Imported(
        title=f"Made from the Eclipse deck {path.name}, of {spell(mesh.shape)} cells.",
        problem=[
            *_rock(mesh, fluid, path),
            *_wells(wells, mesh, fluid),
            *_aims(wells, mesh, fluid),
        ],
        tables={name: rows for name, rows in tables.items() if rows},
        notes=notes,
        left_out=left_out(deck, schedule, fluid.used),
        units={"length": units.length, "pressure": units.pressure, "injectors": units.rate},
    )


def _require_usable(mesh: DeckMesh, arrays: Arrays, path: Path) -> None:
    if missing := [name for name in PERMEABILITIES if name not in mesh.arrays]:
        raise InputError(
            f"{path}: there is no {missing[0]} that hdsa can read. Give it as a plain keyword."
        )
    if grid_unit_in_deck_units(arrays) != 1:
        raise InputError(
            f"{path}: GRIDUNIT differs from the unit of length of the rest of the deck, which is "
            "metres unless it says FIELD or LAB. Make them agree."
        )


def _rock(mesh: DeckMesh, fluid: Fluid, path: Path) -> Iterator[Key]:
    source = [Key("file", str(path.resolve()))]
    if MAIN_BODY in mesh.arrays:
        loose = np.count_nonzero(mesh.arrays[MAIN_BODY] == 0)
        comment = f"{loose:,} active cell(s) do not touch the main body, and are left out."
        source.append(Key("active", {"cell_array": MAIN_BODY}, comment))
    yield Key("mesh", source, "The deck is read again by each run.")
    yield Key(
        "permeability",
        [{"cell_array": name, "scale": float(f"{fluid.mobility:.7g}")} for name in PERMEABILITIES],
        "In mD, with NTG and the multipliers. The scale is Darcy's constant "
        f"{fluid.units.darcy:.6g} over the viscosity {fluid.viscosity:.4g} cP.",
    )
    if not _is_upright(mesh):
        yield Key(
            "axes", "cells", "The three act along each cell's own I, J and K, which dip or turn."
        )


def _is_upright(mesh: DeckMesh) -> bool:
    """Whether the cells' edges run along x, y and z."""
    first = mesh.points[mesh.cells[:, 0]]
    for axis, corner in enumerate((1, 2, 4)):
        edges = abs(mesh.points[mesh.cells[:, corner]] - first)
        if np.any(edges.sum(axis=1) > (1 + 1e-6) * edges[:, axis]):
            return False
    return True


def _wells(wells: WellTables, mesh: DeckMesh, fluid: Fluid) -> Iterator[Key]:
    yield Key(
        "injectors",
        {"file": _CONTROLLED, "radius": "cell"},
        "The wells whose rates are the controls, with a row for each completion. A well's rate is "
        "split by the weights, which are its connection factors, and starts at the deck's.",
    )
    if wells.held:
        yield Key(
            "wells",
            [Key("held", {"file": _HELD, "radius": "cell"})],
            "The wells that the deck holds at a bottom-hole pressure. The outer faces are closed.",
        )
        return
    reach = np.ptp(mesh.points[:, :2], axis=0).max() / 2
    conductance = float(f"{fluid.mobility * mesh.arrays['PERMX'].mean() / reach:.3g}")
    sides = _lateral_sides(mesh)
    yield Key(
        "boundaries",
        [
            Key(
                "far_field",
                {"where": sides, "pressure": fluid.pressure, "conductance": conductance},
            )
        ],
        f"{YOURS} the deck's reservoir is closed and no well holds a pressure, so it has no steady "
        f"state. Here its sides leak to the initial pressure, as if the mean rock went on for "
        f"{reach:.4g} {fluid.units.length}.",
    )


def _lateral_sides(mesh: DeckMesh) -> list[str]:
    """Those that the main body reaches. Other bodies may hide it on every side."""
    sides = ["imin", "imax", "jmin", "jmax"]
    if MAIN_BODY not in mesh.arrays:
        return sides
    kept = np.zeros(len(mesh.points), dtype=bool)
    kept[mesh.cells[mesh.arrays[MAIN_BODY] > 0]] = True
    return [side for side in sides if kept[mesh.sides[side]].any()] or ["all"]


def _aims(wells: WellTables, mesh: DeckMesh, fluid: Fluid) -> Iterator[Key]:
    yield Key(
        "targets",
        {"file": _TARGETS},
        f"{YOURS} the pressure in the best cell of each controlled well is to be "
        f"{TARGET_SHARE:.0%} below the initial one at a producer, and as far above at an injector.",
    )
    yield Key(
        "regularization",
        float(f"{1e-4 / np.median(wells.conductances) ** 2:.1g}"),
        f"{YOURS} small enough for the targets to be nearly met.",
    )
    # The nodes could not resolve a length below the size of the cells.
    cells = abs(mesh.points[mesh.cells[:, -1]] - mesh.points[mesh.cells[:, 0]]).max(axis=0)
    longest = np.maximum(np.ptp(mesh.points, axis=0) / 4, 2 * cells)
    lengths = [float(f"{length:.2g}") for length in longest]
    spread = float(f"{0.01 * fluid.pressure:.2g}")
    outer = Key("held", {"std": spread})
    if not wells.held:
        outer = Key("far_field", {"std": spread, "nodes": "scalar"})
    yield Key(
        "uncertain",
        [Key("permeability", {"level": 0.3, "correlation_length": lengths}), outer],
        f"{YOURS} standard deviations of 30 % for the permeability, correlated over a quarter of "
        f"the reservoir or two cells, and of {spread:g} {fluid.units.pressure} for the given "
        "pressure.",
    )
