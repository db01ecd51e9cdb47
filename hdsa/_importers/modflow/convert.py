"""From a simulation to a study."""

from pathlib import Path

import numpy as np

from hdsa._importers.modflow.aquifer import add_aquifer
from hdsa._importers.modflow.boundaries import add_boundaries, add_recharge
from hdsa._importers.modflow.draft import Draft
from hdsa._importers.modflow.grid import read_grid
from hdsa._importers.modflow.periods import add_time, read_periods
from hdsa._importers.modflow.simulation import Simulation, opened
from hdsa._importers.modflow.stresses import read_stresses
from hdsa._importers.modflow.wells import HEADS, TARGETS, add_wells
from hdsa._importers.study import YOURS, Imported, Key
from hdsa._results import Dataset

# About a quarter of a metre, in each of MODFLOW's units of length.
_HEAD_STD = {"meters": 0.25, "feet": 0.8, "centimeters": 25.0}
_LENGTHS = {"meters": "m", "feet": "ft", "centimeters": "cm"}
_TIMES = {"seconds": "s", "minutes": "min", "hours": "h", "days": "day", "years": "year"}


def import_simulation(path: Path) -> Imported:
    """In the model's own units and coordinates. Of steady periods alone, the first is taken."""
    with opened(path) as simulation, np.errstate(all="ignore"):  # Inactive cells may hold anything.
        length, time = _note_units(simulation)
        head_std = _HEAD_STD.get(length, 0.25)
        periods = read_periods(simulation)
        draft = Draft(simulation, read_grid(simulation), periods.edges, periods.first)
        transmissivity = add_aquifer(draft)
        if periods.is_transient.any():
            add_time(draft, periods, time if time in _TIMES else None)
        grid, stresses = draft.grid, read_stresses(draft)
        add_recharge(draft, stresses)
        add_boundaries(draft, stresses, head_std)
        if draft.is_unconfined or any(each.kind in ("riv", "drn") for each in stresses):
            comment = "The range of head over which a bed or a cell goes from wet to dry."
            draft.keys.append(Key("smoothing", head_std / 10, comment))
        drawdown = add_wells(draft, stresses, transmissivity)
    comment = (
        f"{YOURS} what is a guess, and its standard deviation: a level of 0.3 is 30 %, and a std "
        "is in the quantity's own unit."
    )
    kind = "quadrilateral" if grid.is_plan else "hexahedron"
    return Imported(
        title=f"The MODFLOW 6 model {simulation.model.name} as a study. Its pressure is the head.",
        problem=[*draft.keys, Key("uncertain", draft.priors, comment)],
        mesh=Dataset(*grid.mesh, kind, cell_data=draft.arrays),
        tables=draft.tables,
        notes=list(dict.fromkeys(simulation.notes)),
        left_out=simulation.left_out,
        units=_labels(_LENGTHS.get(length), _TIMES.get(time)),
        baseline=TARGETS if draft.is_steady else HEADS,
        drawdown=drawdown,
    )


def _note_units(simulation: Simulation) -> tuple[str, str]:
    """MODFLOW's numbers are consistent whatever their units, so none needs converting."""
    length, time = (
        str(each.get_data() or "unknown").lower()
        for each in (simulation.model.dis.length_units, simulation.whole.tdis.time_units)
    )
    simulation.notes.append(f"The units are the model's. Length: {length}. Time: {time}.")
    return length, time


def _labels(length: str | None, time: str | None) -> dict[str, str]:
    """Only those that the model's own units settle."""
    if length is None:
        return {}
    rates = {"injectors": f"{length}3/{time}", "permeability": f"{length}/{time}"} if time else {}
    return {"length": length, "pressure": length, **rates}
