"""Telling which simulator a model belongs to."""

from pathlib import Path

from hdsa._errors import InputError
from hdsa._importers.eclipse import import_deck
from hdsa._importers.modflow import SIMULATION, import_simulation
from hdsa._importers.study import Imported
from hdsa._readers.decks import is_deck


def import_model(path: Path) -> Imported:
    """From a MODFLOW 6 simulation, given by its name file or its folder, or an Eclipse deck."""
    file = path / SIMULATION if path.is_dir() else path
    if not file.is_file():
        raise InputError(f"{file} does not exist. Name a simulation's {SIMULATION}, or a deck.")
    if file.name.lower() == SIMULATION:
        return import_simulation(file)
    if is_deck(file):
        return import_deck(file)
    if (beside := file.with_name(SIMULATION)).is_file():
        remedy = f"Name the whole simulation: {beside}"
    elif file.suffix.lower() == ".nam":
        remedy = "Convert a model of an earlier MODFLOW with the USGS's mf5to6."
    else:
        remedy = "For a single array or table, name its file in a study."
    raise InputError(
        f"{file} is neither the {SIMULATION} of MODFLOW 6 nor an Eclipse deck (.DATA). {remedy}"
    )
