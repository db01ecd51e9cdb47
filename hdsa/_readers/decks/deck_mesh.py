"""A deck's active cells as a mesh of hexahedra, with its rock properties."""

import math
from dataclasses import dataclass
from functools import reduce
from itertools import takewhile
from pathlib import Path

import numpy as np

from hdsa._errors import InputError
from hdsa._progress import warn
from hdsa._readers.decks.arrays import PERMEABILITIES, Array, Arrays, Flags, stated_shape
from hdsa._readers.decks.corner_points import CornerPoints, Indices, along_pillars
from hdsa._readers.decks.geometry import read_corner_points
from hdsa._readers.decks.joining import CORNERS, at_corner, changes, node_depths
from hdsa._readers.decks.keywords import Deck
from hdsa._readers.decks.multipliers import SEALED, Multipliers
from hdsa._readers.text import Shape, check_shape, limits, spell

MAIN_BODY = "MAIN_BODY"
_LATER_SECTIONS = ("PROPS", "REGIONS", "SOLUTION", "SUMMARY", "SCHEDULE")
_SIDES = (("imin", "imax"), ("jmin", "jmax"), ("top", "bottom"))
_BYTES_PER_CELL = 500
_PINCHED = 1e-9  # a cell's thickness over that of the thickest


@dataclass(frozen=True)
class DeckMesh:
    """Cells and points are in the deck's order, with I running fastest; z is the depth."""

    shape: Shape
    # Of each cell, its position among all the deck's cells.
    numbers: Indices
    points: Array
    cells: Indices
    # The facets that end each row of active cells, by the name of that end.
    sides: dict[str, Indices]
    # The permeabilities have taken in NTG and the multipliers.
    arrays: dict[str, Array]
    # As the deck gives them, for all its cells.
    rock: dict[str, Array]


def is_deck(path: Path) -> bool:
    return path.suffix.lower() in (".data", ".grdecl")


def open_grid(deck: Deck) -> tuple[Arrays, CornerPoints]:
    """The arrays of the sections up to EDIT, and where the cells lie."""
    path = deck.files[0]
    keywords = list(takewhile(lambda keyword: keyword.name not in _LATER_SECTIONS, deck.keywords))
    if (shape := stated_shape(keywords)) is not None:
        check_shape(shape, str(path))
        limits.require_memory(_BYTES_PER_CELL * math.prod(shape), f"{path}: a {spell(shape)} mesh")
        arrays = Arrays(keywords, shape)
        if (geometry := read_corner_points(arrays)) is not None:
            return arrays, geometry
    raise InputError(
        f"{path}: a deck is a mesh only with DIMENS or SPECGRID, and with DX, DY and DZ or COORD "
        "and ZCORN. Name the deck that has them, or use `mesh: {box: ...}` and give this file as "
        f"a field: `{{file: {path.name}, keyword: PERMX}}`."
    )


def mesh_deck(arrays: Arrays, geometry: CornerPoints, path: Path) -> DeckMesh:
    """Warns of all that the mesh cannot represent."""
    depths = geometry.depths
    thickness = (depths[..., 1] - depths[..., 0]).mean(axis=(3, 4))
    active = np.ones(arrays.shape, dtype=bool) if arrays.active is None else arrays.active
    flat = active & (thickness <= _PINCHED * thickness.max())
    if flat.any():
        warn(f"{path.name}: {flat.sum():,} cell(s) of no thickness are left out, and pass no flow.")
    rock, active = _rock(arrays, active & ~flat, path)
    if not active.any():
        raise InputError(f"{path}: no cell is active. Check ACTNUM, PORO, NTG and the thicknesses.")
    for change in changes(depths, active, thickness, by_tops="ZCORN" not in arrays):
        warn(f"{path.name}: {change}")
    if geometry.map_axes is not None and not np.allclose(geometry.map_axes, np.eye(3, 2, -1)):
        warn(
            f"{path.name}: the mesh keeps the deck's own coordinates, along which PERMX and PERMY "
            "act. MAPAXES is not applied, so give points in those coordinates too."
        )
    z = node_depths(depths, active, thickness)
    nodes = np.concatenate([along_pillars(geometry.pillars[:, :, None], z), z[..., None]], axis=3)
    _require_unfolded(nodes, active, path)
    used = np.zeros(z.shape, dtype=bool, order="F")
    for corner in CORNERS:
        at_corner(used, corner)[...] |= active
    ids = (np.cumsum(used.ravel(order="F")) - 1).reshape(z.shape, order="F")
    cells = np.column_stack([at_corner(ids, corner).T[active.T] for corner in CORNERS])
    shown = rock | _effective(rock, arrays, active, path) | _main_body(active)
    return DeckMesh(
        shape=arrays.shape,
        numbers=np.flatnonzero(active.T),
        points=nodes.transpose(2, 1, 0, 3)[used.T],
        cells=cells,
        sides=_sides(cells, active),
        arrays={name: values.T[active.T] for name, values in shown.items()},
        rock=rock,
    )


def _rock(arrays: Arrays, active: Flags, path: Path) -> tuple[dict[str, Array], Flags]:
    """The properties, and the cells that can hold and pass a fluid."""
    rock = {}
    for name in (name for name in (*PERMEABILITIES, "PORO", "NTG") if name in arrays):
        if refusal := arrays.refusal(name):
            warn(f"{path.name}: {name} is not read, since hdsa does not apply {refusal}.")
        else:
            rock[name] = arrays.finite(name, active)
    for name in {"PORO", "NTG"} & set(rock):
        active = active & (rock[name] != 0)
    if "PERMX" not in rock:
        return rock, active
    for name in (name for name in PERMEABILITIES if name not in arrays):
        warn(f"{path.name}: there is no {name}, so PERMX stands for it.")
        rock[name] = rock["PERMX"]
    largest = _largest_permeability(rock)
    if tight := np.count_nonzero(active & (largest == 0)):
        warn(f"{path.name}: {tight:,} cell(s) of no permeability are left out.")
    return rock, active & (largest != 0)


def _largest_permeability(rock: dict[str, Array]) -> Array:
    return reduce(np.maximum, [rock[name] for name in PERMEABILITIES if name in rock])


def _effective(
    rock: dict[str, Array], arrays: Arrays, active: Flags, path: Path
) -> dict[str, Array]:
    """Positive permeabilities that have taken in NTG and the multipliers."""
    multipliers, effective = Multipliers(arrays, active, path), {}
    for name in (name for name in PERMEABILITIES if name in rock):
        values = rock[name]
        if zeros := np.count_nonzero(active & (values == 0)):
            values = np.where(values == 0, SEALED * _largest_permeability(rock), values)
            warn(
                f"{path.name}: {name} is 0 in {zeros:,} cell(s); it takes {SEALED:g} of their "
                "largest permeability."
            )
        effective[name] = values * multipliers.factor(name)
    return effective


def _main_body(active: Flags) -> dict[str, Array]:
    """If the active cells fall apart, an array that marks the largest body of them."""
    if active.all():
        return {}
    from scipy import ndimage  # Slow to import.

    labels, count = ndimage.label(active, np.ones((3, 3, 3)))
    return {MAIN_BODY: 1.0 * (labels == np.bincount(labels[active]).argmax())} if count > 1 else {}


def _require_unfolded(nodes: Array, active: Flags, path: Path) -> None:
    """Seen from above, the top and the bottom of every cell must turn the same way."""
    x, y = nodes[..., 0], nodes[..., 1]
    areas = (x[1:, 1:] - x[:-1, :-1]) * (y[:-1, 1:] - y[1:, :-1])
    areas -= (y[1:, 1:] - y[:-1, :-1]) * (x[:-1, 1:] - x[1:, :-1])
    areas *= np.sign(areas[..., 1:][active].sum())
    if (folded := active & ((areas[..., :-1] <= 0) | (areas[..., 1:] <= 0))).any():
        cell = ", ".join(str(index + 1) for index in np.argwhere(folded)[0])
        raise InputError(
            f"{path}: cell ({cell}), counted from 1, has no width or is folded; {folded.sum():,} "
            "cell(s) in all. Correct COORD, DX or DY there, or set ACTNUM to 0."
        )


def _sides(cells: Indices, active: Flags) -> dict[str, Indices]:
    sides = {}
    for axis, names in enumerate(_SIDES):
        for end, name in enumerate(names):
            outwards = np.flip(active, axis) if end else active
            first = outwards & (np.cumsum(outwards, axis=axis) == 1)
            chosen = (np.flip(first, axis) if end else first).T[active.T]
            corners = [number for number, corner in enumerate(CORNERS) if corner[axis] == end]
            sides[name] = cells[chosen][:, corners]
    return sides
