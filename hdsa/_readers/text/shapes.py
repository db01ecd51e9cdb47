"""The shape of a grid, and whether a run of numbers fills it."""

import math
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hdsa._errors import InputError
from hdsa._readers.text import limits
from hdsa._readers.text.number_text import NumberText

type Shape = tuple[int, ...]

_BYTES_PER_CELL = 40


def spell(shape: Sequence[int]) -> str:
    """A shape as people write it."""
    return " x ".join(map(str, shape))


def check_shape(shape: Shape, place: str) -> None:
    """Refuse an impossible grid before anything is allocated for it."""
    if len(shape) not in (2, 3) or min(shape) < 1:
        raise InputError(f"{place}: the shape {list(shape)} must be 2 or 3 positive cell counts.")
    if math.prod(shape) > limits.GRID_CELLS:
        raise InputError(
            f"{place}: a grid of {spell(shape)} cells passes the limit of {limits.GRID_CELLS:,}. "
            "Check the shape, or coarsen the grid."
        )
    limits.require_memory(_BYTES_PER_CELL * math.prod(shape), f"{place}: a {spell(shape)} grid")


def settle_shape(own: Shape | None, given: Shape | None, path: Path) -> Shape:
    """The shape to return, from the file's own and the study's."""
    if own and given and [n for n in own if n != 1] != [n for n in given if n != 1]:
        raise InputError(
            f"{path}: the file's grid is {spell(own)}, but `shape` is {spell(given)}. "
            "Correct `shape`, or leave it out."
        )
    if (shape := given or own) is None:
        raise InputError(f"{path}: the file does not state its grid. Give `shape: [nx, ny, nz]`.")
    check_shape(shape, str(path))
    return shape


def counted_values(numbers: NumberText, count: int, what: str) -> NDArray[np.float64]:
    """Exactly `count` values, which `what` needs."""
    values = numbers.values(count)
    if len(values) != count:
        raise wrong_count(numbers, len(values), count, what)
    return values


def wrong_count(numbers: NumberText, found: int, count: int, what: str) -> InputError:
    """The error for a run of numbers that is too short or too long."""
    cause = "whether the file is truncated" if found < count else "for surplus values"
    return InputError(
        f"{numbers.end()}: the data end after {found:,} values, but {what} needs {count:,}. "
        f"Check the shape, and {cause}."
    )


def require_finite(
    values: NDArray[np.float64], active: NDArray[np.bool_] | None, place_of: Callable[[int], str]
) -> None:
    """Refuse NaN and infinity in active cells. `place_of` takes an index with x fastest."""
    faulty = ~np.isfinite(values)
    if active is not None:
        faulty &= active
    if faulty.any():
        index = int(faulty.ravel(order="F").argmax())
        cell = np.unravel_index(index, faulty.shape, order="F")
        raise not_finite(place_of(index), cell, values[cell], faulty.sum())


def not_finite(place: str, cell: Sequence[Any], value: Any, count: int) -> InputError:
    """The error for the first of `count` cells without a number."""
    return InputError(
        f"{place}: cell ({', '.join(str(i + 1) for i in cell)}), counted from 1, has no finite "
        f"value ({value}); {count:,} cell(s) in all. Give every active cell a number."
    )
