"""GSLIB (Geo-EAS) grids: a title, the variables' names, and a row of values for each cell."""

import math
import re
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hdsa._errors import InputError, suggest
from hdsa._readers.grids.grid_data import (
    Grid,
    Shape,
    counted_values,
    finite_grid,
    settle_shape,
    spell,
)
from hdsa._readers.text import NumberText, quoted

_NO_DATA = (-999.0, -9966699.0)  # as GSLIB's programs and SGeMS write it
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


def read_gslib(text: str, path: Path, keyword: str | None, shape: Shape | None) -> Grid:
    """The variable named `keyword`, which a file of one variable does not need."""
    header = _read_header(text, path)
    column = _column(header.names, keyword, path)
    shape = settle_shape(header.shape, shape, path)
    width = len(header.names)
    count = width * math.prod(shape)
    numbers = header.body.spaced(count)
    table = counted_values(numbers, count, f"a {spell(shape)} grid of {width} variable(s)")
    table = table.reshape(-1, width)
    _check_order(table, header.names, path)
    values = table[:, column].copy().reshape(shape, order="F")
    missing = np.isin(values, _NO_DATA)
    return finite_grid(
        Grid(values, ~missing if missing.any() else None, (path,)),
        lambda index: numbers.place_of(index * width + column),
    )


def _read_header(text: str, path: Path) -> _Header:
    # GslibIO's extended header: `grid`, the shape, the origin and the spacing, before the count.
    start = re.match(
        r"(?i)(?:[ \t]*+\n){0,20}?(?P<title>.*)\n\s*+"
        r"(?:grid\s++(?P<shape>.*)\n\s*+.*\n\s*+.*\n\s*+)?"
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
    return _Header(_stated_shape(start), names, body)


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
