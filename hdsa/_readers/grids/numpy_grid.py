"""NumPy's .npy and .npz files. Their headers are checked first, and nothing is unpickled."""

import math
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

import numpy as np

from hdsa._collective import first_row, from_all, is_alone, together, total
from hdsa._errors import InputError, suggest
from hdsa._operators import Array, Layout
from hdsa._readers.grids.grid_data import Grid, Spread
from hdsa._readers.text import Shape, library_errors, not_finite, quoted, read_start, settle_shape


def read_numpy(path: Path, keyword: str | None, shape: Shape | None, comm: Any) -> Grid:
    """An array indexed [i, j, k]; in an .npz of several, the one named `keyword`. Collective."""
    with together(comm), library_errors(path, "a NumPy file"), _opened(path, keyword) as opened:
        file, place = opened
        spread, dtype = _header(file, path, shape, comm)
        values = _own_values(file, spread, dtype)
    _require_finite(values, spread, place)
    if is_alone(comm):
        values = values.reshape(spread.shape, order=spread.order)
    return Grid(values, None, (path,), spread=spread)


@contextmanager
def _opened(path: Path, keyword: str | None) -> Iterator[tuple[IO[bytes], str]]:
    """The array's bytes, and what to call it."""
    if read_start(path).startswith(b"PK"):
        with zipfile.ZipFile(path) as archive:
            name = _member(archive, keyword, path)
            with archive.open(f"{name}.npy") as file:
                yield file, f"{path}, array {name}"
    elif keyword is not None:
        raise InputError(f"{path}: an .npy file has no {quoted(keyword)}. Leave `keyword` out.")
    else:
        with path.open("rb") as file:
            yield file, str(path)


def _member(archive: zipfile.ZipFile, keyword: str | None, path: Path) -> str:
    names = [name.removesuffix(".npy") for name in archive.namelist() if name.endswith(".npy")]
    if keyword is None and len(names) == 1:
        return names[0]
    if keyword is None or keyword not in names:
        raise InputError(
            f"{path}: `keyword` must name an array, not {quoted(keyword)}. "
            + suggest(keyword, names)
        )
    return keyword


def _header(file: IO[bytes], path: Path, shape: Shape | None, comm: Any) -> tuple[Spread, Any]:
    npy = np.lib.format
    read = (
        npy.read_array_header_1_0 if npy.read_magic(file) == (1, 0) else npy.read_array_header_2_0
    )
    own, is_fortran, dtype = read(file)
    if dtype.kind not in "biuf":
        raise InputError(f"{path}: the array holds {dtype}, not real numbers. Save it as float.")
    if len(own) == 1 and (shape is None or max(shape) != own[0]):
        raise InputError(
            f"{path}: the array is flat, so the order of its {own[0]:,} values is unknown. "
            "Reshape it to be indexed [i, j, k], and save it again."
        )
    return Spread(settle_shape(own or (1,), shape, path), "F" if is_fortran else "C", comm), dtype


def _own_values(file: IO[bytes], spread: Spread, dtype: Any) -> Array:
    own = Layout.even(math.prod(spread.shape), spread.comm)
    file.seek(file.tell() + own.local.start * dtype.itemsize)
    content = file.read(own.local_size * dtype.itemsize)
    if len(content) < own.local_size * dtype.itemsize:
        raise EOFError("the array ends too early")
    return np.frombuffer(content, dtype).astype(np.float64)


def _require_finite(values: Array, spread: Spread, place: str) -> None:
    faulty = np.flatnonzero(~np.isfinite(values))
    if not (count := total(spread.comm, len(faulty))):
        return
    start = first_row(len(values), spread.comm)
    cells = np.column_stack(np.unravel_index(start + faulty, spread.shape, spread.order))
    # The first with x running fastest, as in the other formats.
    mine = [(cells[row, ::-1].tolist(), values[faulty[row]]) for row in np.lexsort(cells.T)[:1]]
    cell, value = min(pair for pairs in from_all(spread.comm, mine) for pair in pairs)
    raise not_finite(place, cell[::-1], value, count)
