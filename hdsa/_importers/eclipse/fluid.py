"""A deck's units, and its fluids at the initial pressure."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from hdsa._errors import InputError
from hdsa._readers.decks import Deck, Keyword


class Units(NamedTuple):
    length: str
    pressure: str
    rate: str
    # The rate through a unit cube of 1 mD, for 1 cP and a unit difference of pressure.
    darcy: float
    # The pressure under a unit depth of unit density.
    gravity: float
    # For a deck that gives none.
    typical_pressure: float
    typical_diameter: float


_SYSTEMS = {
    "METRIC": Units("m", "bar", "m3/day", 8.527017312e-3, 9.80665e-5, 200.0, 0.3048),
    "FIELD": Units("ft", "psi", "bbl/day", 1.127116143e-3, 1 / 144, 3000.0, 1.0),
    "LAB": Units("cm", "atm", "cm3/hour", 3.6, 9.678411e-4, 1.0, 30.48),
    "PVT-M": Units("m", "atm", "m3/day", 8.64e-3, 9.678411e-5, 200.0, 0.3048),
}
# In the order in which one is preferred as the phase that flows.
_TABLES = {"OIL": ("PVTO", "PVDO", "PVCDO"), "WATER": ("PVTW",), "GAS": ("PVTG", "PVDG")}
# The items of a record that hold the pressure, the formation volume factor and the viscosity.
_ITEMS = {"PVTO": (1, 2, 3), "PVTG": (0, 2, 3)}


@dataclass(frozen=True)
class Fluid:
    units: Units
    # The initial pressure, and the depth at which it holds, if the deck has one.
    pressure: float
    datum: float | None
    viscosity: float
    # How fast the pressure rises with depth at rest.
    gradient: float
    # By phase: the volume in the reservoir of a unit at the surface.
    volume_factors: dict[str, float]
    notes: list[str]
    used: set[str]

    @property
    def mobility(self) -> float:
        """Of 1 mD, in the deck's units."""
        return self.units.darcy / self.viscosity


def read_fluid(deck: Deck) -> Fluid:
    """From the first region of each table."""
    found = {keyword.name: keyword for keyword in reversed(deck.keywords)}
    system = next((name for name in _SYSTEMS if name in found), "METRIC")
    units, notes = _SYSTEMS[system], []
    pressure, datum, source = _initial_pressure(found, units)
    tables = {
        phase: next(found[name] for name in names if name in found)
        for phase, names in _TABLES.items()
        if any(name in found for name in names)
    }
    properties = {phase: _at_pressure(table, pressure) for phase, table in tables.items()}
    phase = next((each for each in properties if each in found), next(iter(properties), None))
    factor, viscosity = properties[phase] if phase else (1.0, 1.0)
    density = 0.0
    if phase and "DENSITY" in found and datum is not None:
        density = found["DENSITY"].record().number(list(_TABLES).index(phase), 0.0) / factor
        # A barrel is 5.615 cubic feet, and gas is counted in thousands of those.
        density *= 1000 / 5.614583 if (phase, system) == ("GAS", "FIELD") else 1
    notes.append(
        f"Lengths are in {units.length}, pressures in {units.pressure}, and rates in {units.rate} "
        f"at reservoir conditions{'' if system in found else ', since the deck names no units'}. "
        "z is the depth, and a positive rate injects."
    )
    fluid = f"{phase.lower()} of {tables[phase].name}" if phase else "fluid, for want of a table,"
    notes.append(
        f"The flow is steady and of one phase: the {fluid} with {viscosity:.4g} cP at the initial "
        f"pressure of {pressure:g} {units.pressure} ({source or 'a guess: the deck gives none'})."
    )
    if density:
        notes.append(f"Pressures are corrected to the depth {datum:g}, which takes gravity out.")
    used = {system, phase or "", source, *(table.name for table in tables.values())}
    factors = {phase: pair[0] for phase, pair in properties.items()}
    used |= {"DENSITY"} if density else set()
    return Fluid(units, pressure, datum, viscosity, units.gravity * density, factors, notes, used)


def _initial_pressure(found: dict[str, Keyword], units: Units) -> tuple[float, float | None, str]:
    """With its depth, and the keyword that gives it."""
    if "EQUIL" in found and (record := found["EQUIL"].record()).number(1, 0.0) > 0:
        return record.number(1), record.number(0, 0.0), "EQUIL"
    if "PRESSURE" in found and found["PRESSURE"].has_numbers():
        values = found["PRESSURE"].numbers().values()
        if np.any(values > 0):
            return float(values[values > 0].mean()), None, "PRESSURE"
    return units.typical_pressure, None, ""


def _at_pressure(table: Keyword, pressure: float) -> tuple[float, float]:
    """The formation volume factor and the viscosity. Live fluids are taken as saturated."""
    if table.name in ("PVTW", "PVCDO"):
        record = table.record()
        rows = np.array([[0, record.number(1, 1.0), record.number(3, 0.5)]])
    elif table.name in _ITEMS:
        rows = np.array([list(map(each.number, _ITEMS[table.name])) for each in table.records()])
    else:
        record = table.record()
        items = [record.number(index, np.nan) for index in range(len(record.items) // 3 * 3)]
        rows = np.reshape(items, (-1, 3))
    rows = rows.reshape(-1, 3)[np.isfinite(rows.reshape(-1, 3)).all(axis=1)]
    if not len(rows) or rows[:, 1:].min() <= 0 or np.any(np.diff(rows[:, 0]) < 0):
        raise InputError(
            f"{table.place}: {table.name} needs rising pressures, each with a positive formation "
            "volume factor and viscosity. Correct it."
        )
    pressures, factors, viscosities = rows.T
    factor = 1 / np.interp(pressure, pressures, 1 / factors)
    return float(factor), float(np.interp(pressure, pressures, viscosities))
