"""Cell arrays of Eclipse keyword files (.GRDECL, .DATA, .INC)."""

import math
import re
from collections.abc import Callable
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from hdsa._errors import InputError, suggest
from hdsa._readers.grids.eclipse_deck import Deck, Record
from hdsa._readers.grids.eclipse_steps import ANY_ARRAY, Step, list_steps, needed_steps
from hdsa._readers.grids.grid_data import (
    Grid,
    Shape,
    counted_values,
    finite_grid,
    settle_shape,
    spell,
)
from hdsa._readers.text import POINT_NUMBER, limits, quoted

type Array = NDArray[np.float64]

_ARITHMETIC: dict[str, Callable[[Array, float], Array | float]] = {
    "EQUALS": lambda _, value: value,
    "ADD": np.add,
    "MULTIPLY": np.multiply,
    "MINVALUE": np.maximum,
    "MAXVALUE": np.minimum,
}
_ROCK = ("PERM", "PORO", "NTG", "ACTNUM")
_NOT_CELL_ARRAYS = ("SPECGRID", "DIMENS", "COORD", "ZCORN", "MAPAXES", "COORDSYS")


def read_eclipse(text: str, path: Path, keyword: str | None, shape: Shape | None) -> Grid:
    """The array `keyword` as it stands after all the deck's operations."""
    name = keyword.strip().upper() if keyword else None
    deck = Deck(text, path, grid_section_only=name is None or name.startswith(_ROCK))
    steps = list(list_steps(deck.keywords))
    name = _choose_array(steps, name, path)
    own = _stated_shape(deck)
    shape = settle_shape(own, shape, path)
    needed = needed_steps(steps, name)
    values = _apply(needed, own or shape)[name].reshape(shape, order="F")
    active = None
    if activity := needed_steps(steps, "ACTNUM"):
        active = _active_cells(activity, own or shape).reshape(shape, order="F")
    grid = Grid(values, active, tuple(dict.fromkeys(deck.files)))
    return finite_grid(grid, lambda index: f"{_origin(needed[0], index)}: {name}")


def _choose_array(steps: list[Step], name: str | None, path: Path) -> str:
    if name and any(step.target in (name, ANY_ARRAY) for step in steps):
        return name
    defined = dict.fromkeys(s.target for s in steps if s.sets_values() and not s.refusal)
    names = [entry for entry in defined if entry not in _NOT_CELL_ARRAYS]
    choices = [entry for entry in names if entry != "ACTNUM"] or names
    if name is None and len(choices) == 1:
        return choices[0]
    problem = f"there is no array {quoted(name)}" if name else "give the `keyword` to read"
    listed = sorted(names, key=lambda entry: not entry.startswith(_ROCK))[:30]
    raise InputError(f"{path}: {problem}. {suggest(name or '', listed)}")


def _stated_shape(deck: Deck) -> Shape | None:
    shape = None
    for keyword in deck.keywords:
        if keyword.name in ("SPECGRID", "DIMENS"):
            record = keyword.record()
            stated = tuple(_whole_number(record, axis) for axis in range(3))
            if shape not in (None, stated):
                raise InputError(
                    f"{record.place}: {keyword.name} is {spell(stated)}, but the grid was given "
                    f"as {spell(shape or ())} before. Make them agree."
                )
            shape = stated
    return shape


def _apply(steps: list[Step], shape: Shape) -> dict[str, Array]:
    """Cells that no step sets are NaN."""
    arrays: dict[str, Array] = {}
    names = {step.target for step in steps}
    limits.require_memory(
        8 * (len(names) + 3) * math.prod(shape), f"{steps[0].place}: a {spell(shape)} grid"
    )
    for step in steps:
        read = step.source if step.sets_values() else step.target
        if read and read not in arrays and read != "ACTNUM":
            raise InputError(
                f"{step.place}: {step.keyword.name} uses {read} before it has values. "
                "Read the deck that defines it, or INCLUDE its file above."
            )
        for name in {step.target, read or step.target} - set(arrays):
            arrays[name] = np.full(shape, 1.0 if name == "ACTNUM" else np.nan, order="F")
        box = _box(step.boxes, shape)
        arrays[step.target][box] = _new_values(step, arrays[read or step.target][box])
    return arrays


def _new_values(step: Step, old: Array) -> Array | float:
    if step.record is None:
        numbers = step.keyword.numbers().spaced(old.size)
        what = f"{step.target} on a {spell(old.shape)} {'BOX' if step.boxes else 'grid'}"
        return counted_values(numbers, old.size, what).reshape(old.shape, order="F")
    if step.source:
        return old
    with np.errstate(all="ignore"):
        return _ARITHMETIC[step.keyword.name](old, _operand(step.record))


def _active_cells(steps: list[Step], shape: Shape) -> NDArray[np.bool_]:
    flags = _apply(steps, shape)["ACTNUM"].ravel(order="F")
    valid = np.isin(flags, (0, 1, 2, 3))  # 2 and 3 are active in dual-porosity models
    if not valid.all():
        index = int(valid.argmin())
        raise InputError(f"{_origin(steps[0], index)}: ACTNUM is {flags[index]}. Write 0 or 1.")
    return flags != 0


def _origin(first: Step, index: int) -> str:
    if first.record or first.boxes:
        return first.place
    return first.keyword.numbers().spaced(index + 1).place_of(index)


def _box(records: tuple[Record, ...], shape: Shape) -> tuple[slice, ...]:
    if not records:
        return (slice(None),) * len(shape)
    record = records[0]
    if len(shape) != 3:
        raise InputError(f"{record.place}: a box needs three axes. Add DIMENS to the file.")
    if len(record.items) > 6:
        raise InputError(f"{record.place}: a box has six bounds. Check for a missing /.")
    whole = [bound for count in shape for bound in (1, count)]
    bounds = [_bound(records, index, default) for index, default in enumerate(whole)]
    ranges = list(zip(bounds[::2], bounds[1::2], shape, strict=True))
    if not all(1 <= first <= last <= count for first, last, count in ranges):
        raise InputError(
            f"{record.place}: the box {' '.join(map(str, bounds))} is not inside the "
            f"{spell(shape)} grid. Check its bounds, and the shape."
        )
    return tuple(slice(first - 1, last) for first, last, _ in ranges)


def _bound(records: tuple[Record, ...], index: int, whole_grid: int) -> int:
    record, *earlier = records
    if record.item(index) is not None:
        return _whole_number(record, index)
    if earlier and earlier[0].item(index) not in (None, str(whole_grid)):
        raise InputError(
            f"{record.place}: a defaulted bound may mean the grid's or the previous box's. "
            "Give all six bounds."
        )
    return whole_grid


def _whole_number(record: Record, index: int) -> int:
    item = record.item(index) or ""
    if not re.fullmatch(r"[0-9]{1,18}", item):
        raise InputError(f"{record.place}: expected a whole number, not {quoted(item)}.")
    return int(item)


def _operand(record: Record) -> float:
    item = record.item(1) or ""
    number = re.sub("[dD]", "e", item)
    if not re.fullmatch(POINT_NUMBER, number):
        raise InputError(f"{record.place}: expected a number after the name, not {quoted(item)}.")
    return float(number)
