"""Cell arrays of Eclipse keyword files (.GRDECL, .DATA, .INC)."""

from functools import partial
from pathlib import Path

from hdsa._errors import InputError, suggest
from hdsa._readers.decks import (
    PERMEABILITIES,
    Arrays,
    Deck,
    Multipliers,
    array_names,
    read_corner_points,
    stated_shape,
)
from hdsa._readers.grids.grid_data import Grid
from hdsa._readers.text import Shape, quoted, settle_shape

_ROCK = ("PERM", "PORO", "NTG", "ACTNUM")


def read_eclipse(
    text: str, path: Path, keyword: str | None, shape: Shape | None, multipliers: bool
) -> Grid:
    """The array `keyword` as it stands after all the deck's operations."""
    name = keyword.strip().upper() if keyword else None
    deck = Deck(text, path, "grid" if name is None or name.startswith(_ROCK) else "arrays")
    name = _choose_array(array_names(deck.keywords, name), name, path)
    own = stated_shape(deck.keywords)
    shape = settle_shape(own, shape, path)
    arrays = Arrays(deck.keywords, own or shape)
    active, other_axes = arrays.active, {}
    values = arrays.finite(name, active)
    if multipliers and name in PERMEABILITIES:
        found = Multipliers(arrays, active, path)
        values, active = values * found.factor(name), found.active
        other_axes = {other: found.names(other) for other in PERMEABILITIES if other != name}
    return Grid(
        values.reshape(shape, order="F"),
        None if active is None else active.reshape(shape, order="F"),
        tuple(dict.fromkeys(deck.files)),
        partial(read_corner_points, arrays),
        other_axes=other_axes,
    )


def _choose_array(names: list[str], name: str | None, path: Path) -> str:
    choices = [entry for entry in names if entry != "ACTNUM"] or names
    if name in names or (name is None and len(choices) == 1):
        return name or choices[0]
    problem = f"there is no array {quoted(name)}" if name else "give the `keyword` to read"
    listed = sorted(names, key=lambda entry: not entry.startswith(_ROCK))[:30]
    raise InputError(f"{path}: {problem}. {suggest(name or '', listed)}")
