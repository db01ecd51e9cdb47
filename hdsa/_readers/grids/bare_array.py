"""Files of nothing but numbers: one array, or the three blocks of SPE10."""

import math
from pathlib import Path

from hdsa._errors import InputError
from hdsa._readers.grids.grid_data import Grid, finite_grid
from hdsa._readers.text import (
    NumberText,
    Shape,
    quoted,
    settle_shape,
    spell,
    without_comments,
    wrong_count,
)

_SPE10_BLOCKS = {"PERMX": 0, "PERMY": 1, "PERMZ": 2, "KX": 0, "KY": 1, "KZ": 2}
_SPE10_SHAPES = {3 * math.prod(shape): shape for shape in [(100, 1, 20), (60, 220, 85)]}


def read_array(text: str, path: Path, keyword: str | None, shape: Shape | None) -> Grid:
    """Values in file order. Without a shape, each line is a row of constant j."""
    if keyword is not None:
        raise InputError(f"{path}: a bare array has no {quoted(keyword)}. Leave `keyword` out.")
    count = math.prod(shape) if shape else None
    numbers = NumberText(without_comments(text), path).spaced(count)
    values = numbers.values(count)
    if shape is None:
        shape = settle_shape(_table_shape(numbers, len(values)), None, path)
        doubt = (
            f"the shape {spell(shape)} is guessed from the lines. If rows run over several "
            "lines, as MODFLOW's may, give `shape`; if the guess is right, `shape` confirms it."
        )
    elif len(values) == 3 * math.prod(shape):
        raise InputError(
            f"{path}: the file has three times the values of a {spell(shape)} grid. If they are "
            "SPE10's three blocks, give `keyword: PERMX`, PERMY or PERMZ; else correct `shape`."
        )
    elif len(values) != count:
        raise wrong_count(numbers, len(values), math.prod(shape), f"a {spell(shape)} grid")
    else:
        doubt = _check_transposed(numbers, shape)
    grid = Grid(values.reshape(shape, order="F"), None, (path,), doubt=doubt)
    return finite_grid(grid, numbers.place_of)


def read_spe10(text: str, path: Path, keyword: str | None, shape: Shape | None) -> Grid:
    """One of kx, ky and kz, which follow each other without a mark between them."""
    numbers = NumberText(without_comments(text), path).spaced()
    values = numbers.values()
    block = _SPE10_BLOCKS.get((keyword or "").upper())
    if block is None:
        raise InputError(
            f"{path}: the file has only numbers, so `keyword` must be PERMX, PERMY or PERMZ for "
            f"SPE10's three blocks, not {quoted(keyword)}. For one array, leave it out."
        )
    shape = settle_shape(None, shape or _SPE10_SHAPES.get(len(values)), path)
    count = math.prod(shape)
    if len(values) == count:
        raise InputError(f"{path}: the file has one array, not three. Leave `keyword` out.")
    if len(values) != 3 * count:
        raise wrong_count(numbers, len(values), 3 * count, f"kx, ky, kz on a {spell(shape)} grid")
    chosen = values[block * count : (block + 1) * count].copy().reshape(shape, order="F")
    return finite_grid(Grid(chosen, None, (path,)), lambda i: numbers.place_of(block * count + i))


def _row_lengths(numbers: NumberText) -> dict[int, int]:
    lines = enumerate(numbers.text.split("\n"), numbers.first_line)
    return {number: length for number, line in lines if (length := len(line.split()))}


def _table_shape(numbers: NumberText, count: int) -> Shape | None:
    lengths = _row_lengths(numbers)
    columns = next(iter(lengths.values()), 0)
    if columns < 2 or len(lengths) < 2 or count != sum(lengths.values()):
        return None
    for number, length in lengths.items():
        if length != columns:
            raise InputError(
                f"{numbers.path}, line {number}: the row has {length} values, but the first has "
                f"{columns}. Complete it or, if rows run over several lines, give `shape`."
            )
    return columns, len(lengths)


def _check_transposed(numbers: NumberText, shape: Shape) -> str:
    """[rows, columns] has the right count, and would scramble the field. Returns any doubt."""
    axes = [n for n in shape if n != 1]
    if len(axes) != 2 or axes[0] == axes[1] or set(_row_lengths(numbers).values()) != {axes[1]}:
        return ""
    swapped = f"`shape` would be [{axes[1]}, {axes[0]}], not {list(shape)}"
    if axes[0] % axes[1] == 0:
        return (
            f"each {axes[0] // axes[1]} lines are read as one row. If a line is a row, {swapped}."
        )
    raise InputError(
        f"{numbers.path}: the file has {axes[0]} rows of {axes[1]} values and x runs along a "
        f"row, so {swapped}. Swap it or, if the lines are not rows, write one value a line."
    )
