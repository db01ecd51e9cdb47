"""NumPy's .npy and .npz files. Their headers are checked first, and nothing is unpickled."""

import zipfile
from pathlib import Path
from typing import IO

import numpy as np

from hdsa._errors import InputError, suggest
from hdsa._readers.grids.grid_data import Grid, finite_grid
from hdsa._readers.text import Shape, library_errors, quoted, read_start, settle_shape


def read_numpy(path: Path, keyword: str | None, shape: Shape | None) -> Grid:
    """An array indexed [i, j, k]; in an .npz of several, the one named `keyword`."""
    zipped = read_start(path).startswith(b"PK")
    if keyword is not None and not zipped:
        raise InputError(f"{path}: an .npy file has no {quoted(keyword)}. Leave `keyword` out.")
    with library_errors(path, "a NumPy file"):
        if zipped:
            with zipfile.ZipFile(path) as archive:
                name = _member(archive, keyword, path)
                with archive.open(f"{name}.npy") as file:
                    grid = _read_array(file, path, shape)
            return finite_grid(grid, lambda _: f"{path}, array {name}")
        with path.open("rb") as file:
            return finite_grid(_read_array(file, path, shape), lambda _: str(path))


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


def _read_array(file: IO[bytes], path: Path, shape: Shape | None) -> Grid:
    npy = np.lib.format
    first_version = npy.read_magic(file) == (1, 0)
    own, _, dtype = (npy.read_array_header_1_0 if first_version else npy.read_array_header_2_0)(
        file
    )
    if dtype.kind not in "biuf":
        raise InputError(f"{path}: the array holds {dtype}, not real numbers. Save it as float.")
    if len(own) == 1 and (shape is None or max(shape) != own[0]):
        raise InputError(
            f"{path}: the array is flat, so the order of its {own[0]:,} values is unknown. "
            "Reshape it to be indexed [i, j, k], and save it again."
        )
    shape = settle_shape(own or (1,), shape, path)
    file.seek(0)
    values = npy.read_array(file, allow_pickle=False)
    return Grid(values.astype(np.float64, copy=False).reshape(shape), None, (path,))
