"""Where a well meets the mesh, and how easily fluid passes there."""

import math
from dataclasses import dataclass

import numpy as np

from hdsa._errors import InputError
from hdsa._importers.eclipse.fluid import Fluid
from hdsa._importers.eclipse.schedule import Cell, Well
from hdsa._operators import Array
from hdsa._readers.decks import MAIN_BODY, PERMEABILITIES, DeckMesh, Record


@dataclass(frozen=True)
class Completion:
    centre: Array
    # The rate for a unit difference of pressure between the well and the cell.
    conductance: float


def completions(well: Well, mesh: DeckMesh, fluid: Fluid) -> list[Completion]:
    """Those that are open, and in a cell of the study."""
    found = []
    for cell, record in well.completions.items():
        if cell not in well.shut and (corners := _corners(cell, mesh)) is not None:
            factor = _connection_factor(record, cell, corners, mesh, fluid)
            found.append(Completion(corners.mean(axis=(0, 1, 2)), factor / fluid.viscosity))
    return [each for each in found if each.conductance > 0]


def _corners(cell: Cell, mesh: DeckMesh) -> Array | None:
    """Indexed [i, j, k, axis]."""
    number = np.ravel_multi_index(cell, mesh.shape, order="F")
    row = min(int(np.searchsorted(mesh.numbers, number)), len(mesh.numbers) - 1)
    if mesh.numbers[row] != number or (
        MAIN_BODY in mesh.arrays and not mesh.arrays[MAIN_BODY][row]
    ):
        return None
    return mesh.points[mesh.cells[row]].reshape(2, 2, 2, 3).transpose(2, 1, 0, 3)


def _connection_factor(
    record: Record, cell: Cell, corners: Array, mesh: DeckMesh, fluid: Fluid
) -> float:
    """As COMPDAT gives it, or else by Peaceman's formula."""
    if (given := record.number(7, 0)) > 0:
        return given
    edges = [np.diff(corners, axis=axis).mean(axis=(0, 1, 2)) for axis in range(3)]
    net = mesh.rock["NTG"][cell] if "NTG" in mesh.rock else 1.0
    sizes = [math.hypot(*edges[0][:2]), math.hypot(*edges[1][:2]), abs(edges[2][2]) * net]
    along = {"X": 0, "Y": 1}.get(record.word(12)[-1:], 2)
    (k1, d1), (k2, d2) = (
        (mesh.rock[PERMEABILITIES[axis]][cell], sizes[axis]) for axis in range(3) if axis != along
    )
    if min(k1, k2) <= 0:
        return 0.0
    reach = 0.28 * math.sqrt(k2 * d1**2 + k1 * d2**2) / (math.sqrt(k1) + math.sqrt(k2))
    reach = _positive(record, 13, reach)
    radius = _positive(record, 8, fluid.units.typical_diameter) / 2
    if (resistance := math.log(reach / min(radius, reach)) + record.number(10, 0)) <= 0:
        raise InputError(
            f"{record.place}: the well is too wide for its cell, or its skin too negative, for "
            "Peaceman's formula. Give the connection's transmissibility, the eighth item."
        )
    thickness = _positive(record, 9, math.sqrt(k1 * k2) * sizes[along])
    return float(2 * math.pi * fluid.units.darcy * thickness / resistance)


def _positive(record: Record, index: int, default: float) -> float:
    return given if (given := record.number(index, 0)) > 0 else default
