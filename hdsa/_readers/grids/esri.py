"""ESRI ASCII grids."""

import re
from pathlib import Path

import numpy as np

from hdsa._errors import InputError, suggest
from hdsa._readers.grids.grid_data import Grid, Lattice, finite_grid
from hdsa._readers.text import (
    NumberText,
    Shape,
    counted_values,
    quoted,
    settle_shape,
    spell,
    without_comments,
)

_KEYS = (
    *("ncols", "nrows", "nodata_value", "cellsize", "dx", "dy"),
    *("xllcorner", "yllcorner", "xllcenter", "yllcenter"),
)
_HEADER_LINE = r"(?i)\s*+(?!nan\b|inf\b)([a-z_]++)[ \t]*+(.*)"
_DEFAULT_NODATA = -9999.0


def read_esri(text: str, path: Path, keyword: str | None, shape: Shape | None) -> Grid:
    """The file's first row is the northernmost; in the result, j increases northwards."""
    if keyword is not None:
        raise InputError(f"{path}: an ESRI grid has no {quoted(keyword)}. Leave `keyword` out.")
    header, body = _split_header(without_comments(text), path)
    columns, rows = own = _count(header, "ncols", path), _count(header, "nrows", path)
    shape = settle_shape(own, shape, path)
    numbers = body.spaced(columns * rows)
    values = counted_values(numbers, columns * rows, f"a {spell(own)} grid")
    values = values.reshape(rows, columns)[::-1].T.reshape(shape, order="F")
    nodata = _number(header["nodata_value"]) if "nodata_value" in header else _DEFAULT_NODATA
    # Single-precision rasters print their NODATA to fewer digits in the header than below it.
    with np.errstate(all="ignore"):
        missing = np.isclose(values, nodata, rtol=1e-6, atol=0, equal_nan=True)
    return finite_grid(
        Grid(
            values,
            ~missing if missing.any() else None,
            (path,),
            lambda: _lattice(header, own, path),
        ),
        lambda i: numbers.place_of((rows - 1 - i // columns) * columns + i % columns),
    )


def _lattice(header: dict[str, NumberText], shape: Shape, path: Path) -> Lattice | None:
    numbers = {key: _number(entry) for key, entry in header.items()}
    if not set(numbers) - {"ncols", "nrows", "nodata_value"}:
        return None
    sizes = np.array([numbers.get(f"d{axis}", numbers.get("cellsize", np.nan)) for axis in "xy"])
    lower = np.array(
        [
            numbers.get(f"{axis}llcorner", numbers.get(f"{axis}llcenter", np.nan) - size / 2)
            for axis, size in zip("xy", sizes, strict=True)
        ]
    )
    if not (np.isfinite([lower, sizes]).all() and sizes.min() > 0):
        raise InputError(
            f"{path}: the header needs xllcorner, yllcorner and a positive cellsize to place the "
            "grid. Complete it, or add `stretch: true`."
        )
    return Lattice.of(lower, sizes, shape)


def _split_header(text: str, path: Path) -> tuple[dict[str, NumberText], NumberText]:
    header: dict[str, NumberText] = {}
    position, line = 0, 1
    while entry := re.compile(_HEADER_LINE).match(text, position):
        key, position, line = entry[1].lower(), entry.end(), line + entry[0].count("\n")
        if key in header:
            raise InputError(f"{path}, line {line}: {key} is given twice. Keep one.")
        if key not in _KEYS:
            raise InputError(
                f"{path}, line {line}: {quoted(key)} is not an ESRI header. {suggest(key, _KEYS)}"
            )
        header[key] = NumberText(entry[2].replace(",", "."), path, line)
    return header, NumberText(text[position:], path, line)


def _number(entry: NumberText) -> float:
    values = entry.values(1)
    if len(values) != 1:
        raise InputError(f"{entry.end()}: expected one number, not {quoted(entry.text)}.")
    return float(values[0])


def _count(header: dict[str, NumberText], key: str, path: Path) -> int:
    if key not in header:
        raise InputError(f"{path}: the header has no {key}. Add it, or correct `format`.")
    if not (count := _number(header[key])).is_integer():
        raise InputError(f"{header[key].end()}: {key} must be a whole number, not {count}.")
    return int(count)
