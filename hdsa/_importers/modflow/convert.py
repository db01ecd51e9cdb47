"""From a simulation to a study."""

from pathlib import Path

import numpy as np

from hdsa._importers.modflow.aquifer import add_aquifer
from hdsa._importers.modflow.boundaries import add_boundaries, add_recharge
from hdsa._importers.modflow.draft import Draft
from hdsa._importers.modflow.grid import read_grid
from hdsa._importers.modflow.simulation import Simulation, opened
from hdsa._importers.modflow.stresses import read_stresses
from hdsa._importers.modflow.wells import TARGETS, add_wells
from hdsa._importers.study import YOURS, Imported, Key
from hdsa._results import Dataset

# About a quarter of a metre, in each of MODFLOW's units of length.
_HEAD_STD = {"meters": 0.25, "feet": 0.8, "centimeters": 25.0}


def import_simulation(path: Path) -> Imported:
    """The steady flow of its first stress period, in the model's own units and coordinates."""
    with opened(path) as simulation, np.errstate(all="ignore"):  # Inactive cells may hold anything.
        head_std = _HEAD_STD.get(_note_units(simulation), 0.25)
        _note_periods(simulation)
        draft = Draft(simulation, read_grid(simulation))
        transmissivity = add_aquifer(draft)
        grid, stresses = draft.grid, read_stresses(simulation, draft.grid, period=0)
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
        baseline=TARGETS,
        drawdown=drawdown,
    )


def _note_units(simulation: Simulation) -> str:
    """MODFLOW's numbers are consistent whatever their units, so none needs converting."""
    length, time = (
        str(each.get_data() or "unknown").lower()
        for each in (simulation.model.dis.length_units, simulation.whole.tdis.time_units)
    )
    simulation.notes.append(f"The units are the model's. Length: {length}. Time: {time}.")
    return length


def _note_periods(simulation: Simulation) -> None:
    count = simulation.whole.tdis.nper.get_data() or 1
    # With storage, periods are transient until one is declared steady.
    is_transient = any(
        not storage.steady_state.get_data(0) or any(map(storage.transient.get_data, range(count)))
        for storage in simulation.packages("sto")
    )
    if is_transient:
        simulation.notes.append(
            "The model is TRANSIENT, but the study is STEADY: its heads are those that the "
            "stresses of the first period would reach in the end, not those at any time."
        )
    if count > 1:
        simulation.left_out.insert(0, f"All but the first of the {count:,} stress periods.")
