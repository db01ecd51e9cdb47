"""The cell arrays of a deck, as they stand after all its operations."""

import math
import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from hdsa._errors import InputError
from hdsa._readers.decks.keywords import BARE_REPEAT, Keyword, Record
from hdsa._readers.decks.steps import ANY_ARRAY, Step, list_steps, needed_steps, steps_behind
from hdsa._readers.text import Shape, limits, require_finite, spell, wrong_count

type Array = NDArray[np.float64]
type Flags = NDArray[np.bool_]

PERMEABILITIES = ("PERMX", "PERMY", "PERMZ")
_ARITHMETIC: dict[str, Callable[[Array, float], Array | float]] = {
    "EQUALS": lambda _, value: value,
    "ADD": np.add,
    "MULTIPLY": np.multiply,
    "MINVALUE": np.maximum,
    "MAXVALUE": np.minimum,
}
_ONE_BY_DEFAULT = ("ACTNUM", "NTG", "MULTX", "MULTY", "MULTZ", "MULTX-", "MULTY-", "MULTZ-")
# Where these are given for the top layer, the cells below that have no value take that one.
_COPIED_DOWN = (*PERMEABILITIES, "PORO")
# The data of these may end after any layer.
_MAY_END_EARLY = ("DX", "DY", "DZ", "TOPS")
_NOT_CELL_ARRAYS = ("SPECGRID", "DIMENS", "COORD", "ZCORN", "MAPAXES", "COORDSYS")


class Arrays:
    """The arrays that some keywords define on a grid. Each is parsed when it is asked for."""

    def __init__(self, keywords: list[Keyword], shape: Shape) -> None:
        self.keywords, self.shape = keywords, shape
        self._steps = list(list_steps(keywords))

    def __contains__(self, name: str) -> bool:
        return any(step.target == name for step in self._steps)

    def keyword(self, name: str) -> Keyword | None:
        """The last of this name."""
        return next((each for each in reversed(self.keywords) if each.name == name), None)

    def records(self, name: str) -> Iterator[Record]:
        """Those of all keywords of this name."""
        return (record for each in self.keywords if each.name == name for record in each.records())

    def refusal(self, name: str) -> str | None:
        """What changes an array in a way that hdsa does not apply, if anything does."""
        return next(
            (step.refusal for step in steps_behind(self._steps, name) if step.refusal), None
        )

    def values(self, name: str) -> Array:
        """NaN in cells that nothing sets."""
        steps = needed_steps(self._steps, name)
        return _apply(steps, self.shape)[name] if steps else _unset(name, self.shape)

    def finite(self, name: str, active: Flags | None) -> Array:
        values = self.values(name)
        require_finite(values, active, lambda index: f"{self._origin(name, index)}: {name}")
        return values

    @cached_property
    def active(self) -> Flags | None:
        """By ACTNUM, if there is one."""
        if not needed_steps(self._steps, "ACTNUM"):
            return None
        flags = self.values("ACTNUM")
        valid = np.isin(flags, (0, 1, 2, 3)).ravel(order="F")  # 2 and 3 also mean active
        if not valid.all():
            index = int(valid.argmin())
            value = flags.ravel(order="F")[index]
            raise InputError(f"{self._origin('ACTNUM', index)}: ACTNUM is {value}. Write 0 or 1.")
        return flags != 0

    def _origin(self, name: str, index: int) -> str:
        first = needed_steps(self._steps, name)[0]
        if first.record or first.boxes:
            return first.place
        return first.keyword.numbers().spaced(index + 1).place_of(index)


def array_names(keywords: list[Keyword], wanted: str | None) -> list[str]:
    """The arrays that can be read; only `wanted`, if anything may define it."""
    steps = list(list_steps(keywords))
    if wanted and any(step.target in (wanted, ANY_ARRAY) for step in steps):
        return [wanted]
    defined = dict.fromkeys(s.target for s in steps if s.sets_values() and not s.refusal)
    return [name for name in defined if name not in _NOT_CELL_ARRAYS]


def stated_shape(keywords: list[Keyword]) -> Shape | None:
    shape = None
    for keyword in keywords:
        if keyword.name in ("DUALPORO", "DUALPERM"):
            raise InputError(
                f"{keyword.place}: under {keyword.name}, the lower half of the layers are the "
                "fractures of the upper half, and hdsa has one medium. Export one of the two."
            )
        if keyword.name in ("SPECGRID", "DIMENS"):
            record = keyword.record()
            stated = tuple(record.whole_number(axis) for axis in range(3))
            if shape not in (None, stated):
                raise InputError(
                    f"{record.place}: {keyword.name} is {spell(stated)}, but the grid was given "
                    f"as {spell(shape or ())} before. Make them agree."
                )
            shape = stated
    return shape


def _unset(name: str, shape: Shape) -> Array:
    return np.full(shape, 1.0 if name in _ONE_BY_DEFAULT else np.nan, order="F")


def _apply(steps: list[Step], shape: Shape) -> dict[str, Array]:
    arrays: dict[str, Array] = {}
    names = {step.target for step in steps}
    limits.require_memory(
        8 * (len(names) + 3) * math.prod(shape), f"{steps[0].place}: a {spell(shape)} grid"
    )
    for step in steps:
        read = step.source if step.sets_values() else step.target
        if read and read not in arrays and read not in _ONE_BY_DEFAULT:
            raise InputError(
                f"{step.place}: {step.keyword.name} uses {read} before it has values. "
                "Read the deck that defines it, or INCLUDE its file above."
            )
        for name in {step.target, read or step.target} - set(arrays):
            arrays[name] = _unset(name, shape)
        box, target = _box(step.boxes, shape), arrays[step.target]
        if step.record is None:
            _read_into(target, box, step)
        elif step.source:
            target[box] = arrays[step.source][box]
        else:
            with np.errstate(all="ignore"):
                target[box] = _ARITHMETIC[step.keyword.name](target[box], step.record.number(1))
    return arrays


def _read_into(array: Array, box: tuple[slice, ...], step: Step) -> None:
    shape, size = array[box].shape, array[box].size
    numbers = step.keyword.numbers().spaced(size)
    values = numbers.values(size)
    given = np.ones(len(values), dtype=bool)
    if step.keeps_some():
        filled = replace(numbers, text=re.sub(BARE_REPEAT, "*0", numbers.text)).values(size)
        given = np.isnan(values) == np.isnan(filled)
    layers, rest = divmod(len(values), math.prod(shape[:2]))
    if step.target in _MAY_END_EARLY and layers and not rest and len(values) < size:
        values, given = (np.pad(each, (0, size - len(each))) for each in (values, given))
    if len(values) != size:
        what = f"{step.target} on a {spell(shape)} {'BOX' if step.boxes else 'grid'}"
        raise wrong_count(numbers, len(values), size, what)
    is_set = np.zeros(array.shape, dtype=bool, order="F")
    is_set[box] = given.reshape(shape, order="F")
    np.copyto(array[box], values.reshape(shape, order="F"), where=is_set[box])
    if step.target in _COPIED_DOWN and array.ndim == 3:
        np.copyto(array, array[..., :1], where=np.isnan(array) & ~is_set & is_set[..., :1])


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
        return record.whole_number(index)
    if earlier and earlier[0].item(index) not in (None, str(whole_grid)):
        raise InputError(
            f"{record.place}: a defaulted bound may mean the grid's or the previous box's. "
            "Give all six bounds."
        )
    return whole_grid
