"""The keywords that say where a deck's cells lie."""

import math

import numpy as np

from hdsa._errors import InputError
from hdsa._progress import warn
from hdsa._readers.decks.arrays import Array, Arrays
from hdsa._readers.decks.corner_points import CornerPoints
from hdsa._readers.decks.keywords import Keyword
from hdsa._readers.text import Shape, counted_values, require_finite, spell

_METRES = {"METRES": 1.0, "FEET": 0.3048, "CM": 0.01}
_LENGTH_UNITS = {"METRIC": "METRES", "FIELD": "FEET", "LAB": "CM", "PVT-M": "METRES"}


def read_corner_points(arrays: Arrays) -> CornerPoints | None:
    """From COORD and ZCORN, or from DX, DY and DZ with TOPS. None if the deck has neither."""
    if len(arrays.shape) != 3:
        return None
    for name in ("ADDZCORN", "EQLZCORN", "RADIAL", "SPIDER"):
        if keyword := arrays.keyword(name):
            raise InputError(
                f"{keyword.place}: {name} shapes the cells, and hdsa does not apply it. Export "
                "the grid as COORD and ZCORN or, for a field, add `stretch: true`."
            )
    nx, ny, nz = arrays.shape
    if (coord := arrays.keyword("COORD")) and (zcorn := arrays.keyword("ZCORN")):
        pillars = _data(coord, (3, 2, nx + 1, ny + 1), arrays).transpose(2, 3, 1, 0)
        depths = _data(zcorn, (2, nx, 2, ny, 2, nz), arrays).transpose(1, 3, 5, 0, 2, 4)
        if depths[..., 1].sum() < depths[..., 0].sum():
            raise InputError(
                f"{zcorn.place}: ZCORN falls from layer to layer, as an elevation would. Export "
                "it as depths or, for a field, add `stretch: true`."
            )
    elif all(name in arrays or f"{name}V" in arrays for name in ("DX", "DY", "DZ")):
        pillars, depths = _upright_pillars(arrays), _stacked_depths(arrays)
    else:
        return None
    return CornerPoints(pillars, depths, _map_axes(arrays))


def _data(keyword: Keyword, shape: Shape, arrays: Arrays) -> Array:
    count = math.prod(shape)
    numbers = keyword.numbers().spaced(count)
    values = counted_values(numbers, count, f"{keyword.name} of a {spell(arrays.shape)} grid")
    if not (finite := np.isfinite(values)).all():
        place = numbers.place_of(int(finite.argmin()))
        raise InputError(f"{place}: {keyword.name} lacks a finite value here. Give it one.")
    return values.reshape(shape, order="F")


def _sizes(arrays: Arrays, axis: int) -> Array:
    """Of every cell along an axis. A layer that has none takes those of the layer above."""
    name = f"D{'XYZ'[axis]}"
    if name not in arrays and (vector := arrays.keyword(f"{name}V")):
        shape = tuple(count if each == axis else 1 for each, count in enumerate(arrays.shape))
        sizes = np.broadcast_to(_data(vector, shape, arrays), arrays.shape)
    else:
        sizes = arrays.values(name)
        for k in range(1, arrays.shape[2]):
            np.copyto(sizes[..., k], sizes[..., k - 1], where=np.isnan(sizes[..., k]))
    place = f"{arrays.keywords[0].path}: {name}"
    require_finite(sizes, None, lambda _: place)
    if sizes.min() < 0:
        raise InputError(f"{place} holds {sizes.min():g}. Give sizes that are not negative.")
    return sizes


def _upright_pillars(arrays: Arrays) -> Array:
    pillars = np.zeros((arrays.shape[0] + 1, arrays.shape[1] + 1, 2, 3))
    for axis in (0, 1):
        sizes = _sizes(arrays, axis)
        means = sizes.mean(axis=(1 - axis, 2), keepdims=True)
        if uneven := np.count_nonzero(abs(sizes - means) > 1e-6 * means):
            warn(
                f"{arrays.keywords[0].path.name}: D{'XY'[axis]} differs among cells of one "
                f"{'IJ'[axis]}, so they would not join. {uneven:,} cells take the mean."
            )
        edges = np.concatenate([[0], np.cumsum(means)])
        pillars[..., axis] = edges[:, None, None] if axis == 0 else edges[:, None]
    return pillars


def _stacked_depths(arrays: Arrays) -> Array:
    """A cell without TOPS starts where the one above it ends, and the top layer at 0."""
    nx, ny, nz = arrays.shape
    thickness = _sizes(arrays, 2)
    tops = arrays.values("TOPS")
    if "TOPS" not in arrays:
        tops[..., 0] = 0
    for k in range(1, nz):
        below = tops[..., k - 1] + thickness[..., k - 1]
        np.copyto(tops[..., k], below, where=np.isnan(tops[..., k]))
    require_finite(tops, None, lambda _: f"{arrays.keywords[0].path}: TOPS")
    ends = np.stack([tops, tops + thickness], axis=-1)[:, :, :, None, None]
    if "TOPS" not in arrays and (keyword := arrays.keyword("DEPTHZ")):
        surface = _data(keyword, (nx + 1, ny + 1), arrays)
        corners = np.lib.stride_tricks.sliding_window_view(surface, (2, 2))
        ends = ends + corners[:, :, None, :, :, None]
    return np.broadcast_to(ends, (nx, ny, nz, 2, 2, 2))


def _map_axes(arrays: Arrays) -> Array | None:
    if (keyword := arrays.keyword("MAPAXES")) is None:
        return None
    record = keyword.record()
    on_y, origin, on_x = np.reshape([record.number(index) for index in range(6)], (3, 2))
    axes = np.array([on_x - origin, on_y - origin])
    if np.linalg.matrix_rank(axes) < 2:
        raise InputError(f"{record.place}: the three points of MAPAXES lie on a line. Correct it.")
    system = next((unit for name, unit in _LENGTH_UNITS.items() if arrays.keyword(name)), "")
    own = _metres(arrays, "GRIDUNIT") or _METRES.get(system)
    on_map = _metres(arrays, "MAPUNITS")
    scale = own / on_map if own and on_map else 1.0
    return np.vstack([origin, scale * axes / np.linalg.norm(axes, axis=1, keepdims=True)])


def _metres(arrays: Arrays, name: str) -> float | None:
    keyword = arrays.keyword(name)
    return _METRES.get(keyword.record().word(0)) if keyword else None


def grid_unit_in_deck_units(arrays: Arrays) -> float:
    """The length of GRIDUNIT's unit, in the unit of length of the rest of the deck."""
    system = next((unit for name, unit in _LENGTH_UNITS.items() if arrays.keyword(name)), "METRES")
    return (_metres(arrays, "GRIDUNIT") or _METRES[system]) / _METRES[system]
