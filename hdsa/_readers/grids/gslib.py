"""GSLIB (Geo-EAS) grids: a title, the variables' names, and a row of values for each cell."""

import math
import re
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hdsa._errors import InputError, suggest
from hdsa._progress import warn
from hdsa._readers.grids.grid_data import Grid, Lattice, finite_grid
from hdsa._readers.text import (
    POINT_NUMBER,
    NumberText,
    Shape,
    quoted,
    settle_shape,
    spell,
    wrong_count,
)

_NO_DATA = (-999.0, -9966699.0)  # as GSLIB's programs and SGeMS write it
_UNSIMULATED = -99.0  # as sgsim and sisim write it
_AXES = ("x", "y", "z")
_COUNT = r"([0-9]{1,12})"
# "name (100x100x1)" from SGeMS, or "100 100 1" from training images.
_TITLE_SHAPES = (
    rf"\({_COUNT} ?x ?{_COUNT}(?: ?x ?{_COUNT})?\)",
    rf"^\s*+{_COUNT}\s+{_COUNT}\s+{_COUNT}(?!\S)",
)


class _Header(NamedTuple):
    shape: Shape | None
    names: list[str]
    body: NumberText
    title: str
    # The lower corner, and the sizes of a cell.
    cells: NDArray[np.float64] | None


def read_gslib(
    text: str, path: Path, keyword: str | None, shape: Shape | None, realisation: int | None = None
) -> Grid:
    """The variable named `keyword`, which a file of one variable does not need."""
    header = _read_header(text, path)
    column = _column(header.names, keyword, path)
    shape = settle_shape(header.shape, shape, path)
    width = len(header.names)
    count = width * math.prod(shape)
    numbers = header.body.spaced(count)
    stored = numbers.values(count)
    if len(stored) % count or not len(stored):
        what = f"a {spell(shape)} grid of {width} variable(s)"
        raise wrong_count(numbers, len(stored), count, what)
    start = count * _realisation(len(stored) // count, realisation, shape, path)
    table = stored[start : start + count].reshape(-1, width)
    _check_order(table, header.names, path)
    values = table[:, column].copy().reshape(shape, order="F")
    missing = _missing(values, header.title, path)
    lattice = _lattice(header, table, header.shape or shape)
    return finite_grid(
        Grid(values, ~missing if missing.any() else None, (path,), lambda: lattice),
        lambda index: numbers.place_of(start + index * width + column),
    )


def _realisation(held: int, wanted: int | None, shape: Shape, path: Path) -> int:
    """Its position, from 0."""
    if (wanted is None and held > 1) or (wanted or 1) > held:
        raise InputError(
            f"{path}: the file holds {held} realisation(s) of a {spell(shape)} grid. Choose one "
            f"with `realisation`, from 1 to {held}, or correct the shape."
        )
    return (wanted or 1) - 1


def _missing(values: NDArray[np.float64], title: str, path: Path) -> NDArray[np.bool_]:
    if re.search("(?i)s[gi]sim", title):
        return np.isin(values, (*_NO_DATA, _UNSIMULATED))
    if count := np.count_nonzero(values == _UNSIMULATED):
        warn(
            f"{path.name}: {count:,} cell(s) hold -99, which is taken as a value. If it marks "
            "cells that were not simulated, write -999 there, or SGSIM in the title."
        )
    return np.isin(values, _NO_DATA)


def _lattice(header: _Header, table: NDArray[np.float64], shape: Shape) -> Lattice | None:
    """From the header, or from columns of coordinates. A single layer is a map."""
    shape = shape[:2] if shape[2:] == (1,) else shape
    columns = {name.lower(): column for name, column in zip(header.names, table.T, strict=True)}
    if header.cells is not None and header.cells.shape[1] >= len(shape):
        lower, sizes = header.cells[:, : len(shape)]
    elif min(shape) > 1 and all(axis in columns for axis in _AXES[: len(shape)]):
        centres = np.column_stack([columns[axis] for axis in _AXES[: len(shape)]])
        sizes = np.ptp(centres, axis=0) / (np.array(shape) - 1)
        lower = centres.min(axis=0) - sizes / 2
    else:
        return None
    is_sound = np.isfinite([lower, sizes]).all() and sizes.min() > 0
    return Lattice.of(lower, sizes, shape) if is_sound else None


def _read_header(text: str, path: Path) -> _Header:
    # GslibIO's extended header: `grid`, the shape, the origin and the spacing, before the count.
    start = re.match(
        r"(?i)(?:[ \t]*+\n){0,20}?(?P<title>.*)\n\s*+"
        r"(?:grid\s++(?P<shape>.*)\n\s*+(?P<origin>.*)\n\s*+(?P<sizes>.*)\n\s*+)?"
        r"(?P<count>[0-9]{1,6})(?P<rest>[ \t].*)?\n",
        text,
    )
    if start is None or int(start["count"]) == 0:
        raise InputError(
            f"{path}, line 2: a GSLIB file has its number of variables under the title. "
            "Add it, or correct `format`."
        )
    position, names = start.end(), []
    for _ in range(int(start["count"])):
        name = re.compile(r"\s*+(.+)").match(text, position)
        if name is None:
            raise InputError(f"{path}: the file ends among its variables' names. Copy it again.")
        names.append(name[1].strip())
        position = name.end()
    body = NumberText(text[position:], path, text.count("\n", 0, position) + 1)
    return _Header(_stated_shape(start), names, body, start["title"], _stated_cells(start, path))


def _stated_cells(start: re.Match[str], path: Path) -> NDArray[np.float64] | None:
    if start["origin"]:
        lower, sizes = (
            NumberText(start[key], path).spaced().values() for key in ("origin", "sizes")
        )
        return np.array([lower, sizes]) if len(lower) == len(sizes) else None
    # After the count, sgsim writes the shape, the centre of the first cell and its sizes.
    words = (start["rest"] or "").split()[3:9]
    if len(words) < 6 or not all(re.fullmatch(POINT_NUMBER, word) for word in words):
        return None
    centre, sizes = np.array(words, dtype=float).reshape(2, 3)
    return np.array([centre - sizes / 2, sizes])


def _stated_shape(start: re.Match[str]) -> Shape | None:
    counts = rf"^\s*+{_COUNT}\s+{_COUNT}(?:\s+{_COUNT})?(?!\S)"
    candidates = [
        re.search(counts, start["shape"] or ""),
        re.search(counts, start["rest"] or ""),
        *(re.search(pattern, start["title"]) for pattern in _TITLE_SHAPES),
    ]
    found = next(filter(None, candidates), None)
    return tuple(int(count) for count in found.groups() if count) if found else None


def _column(names: list[str], keyword: str | None, path: Path) -> int:
    if keyword is None:
        matches = [i for i, name in enumerate(names) if name.lower() not in _AXES]
    else:
        matches = [i for i, name in enumerate(names) if name.lower() == keyword.lower()]
    if len(names) == 1 and keyword is None:
        return 0
    if len(matches) != 1:
        raise InputError(
            f"{path}: `keyword` must name one variable, not {quoted(keyword)}. "
            + suggest(keyword, names[:50])
        )
    return matches[0]


def _check_order(table: NDArray[np.float64], names: list[str], path: Path) -> None:
    """Where the rows carry coordinates, they show whether x really runs fastest."""
    columns = {name.lower(): column for name, column in zip(names, table.T, strict=True)}
    keys = [columns[axis] for axis in _AXES if axis in columns]
    if len(keys) > 1 and np.any(np.diff(np.lexsort(keys)) != 1):
        raise InputError(
            f"{path}: by their coordinates, the rows are not a grid with x running fastest and "
            "each axis increasing. Sort them by z, then y, then x."
        )
