"""Grids of cell values, in whichever format."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from hdsa._collective import together
from hdsa._errors import InputError, suggest
from hdsa._readers.grids.bare_array import read_array, read_spe10
from hdsa._readers.grids.eclipse import read_eclipse
from hdsa._readers.grids.esri import read_esri
from hdsa._readers.grids.grid_data import Grid
from hdsa._readers.grids.gslib import read_gslib
from hdsa._readers.grids.numpy_grid import read_numpy
from hdsa._readers.text import PathLike, check_shape, quoted, read_start, read_text, within_memory

FORMATS = ("eclipse", "spe10", "gslib", "esri", "array", "numpy")

_TEXT_READERS = {"spe10": read_spe10, "esri": read_esri, "array": read_array}
_GSLIB_SUFFIXES = (".gslib", ".geoeas", ".sgems")
# A title, a count of variables, and a name; or GslibIO's extended header.
_GSLIB_START = r"(?i).*\n[ \t]*+(?:grid[ \t]*+\n|[0-9]++[-+.0-9e \t]*+\n[ \t]*+(?!nan|inf)[^\W\d])"
_ECLIPSE_LINE = r"(?im)^[ \t]*+(?:--|(?!nan|inf)[a-z]\w*+[ \t]*+(?:$|--|[-+.0-9][^/\n]*+/))"


def read_grid(
    path: PathLike,
    *,
    format: str | None = None,
    keyword: str | None = None,
    shape: Sequence[int] | None = None,
    realisation: int | None = None,
    multipliers: bool = True,
    comm: Any = None,
) -> Grid:
    """Read the array `keyword` of a file, in one of `FORMATS`, which is detected if not given.

    `shape` may differ from the file's own only by axes of length 1. With `multipliers`, a deck's
    permeability takes in its NTG and its transmissibility multipliers. Collective: the ranks share
    a NumPy array, and each reads all of a text file.
    """
    path = Path(path)
    if format is not None and format not in FORMATS:
        raise InputError(f"{path}: {quoted(format)} is not a format. {suggest(format, FORMATS)}")
    given = None if shape is None else tuple(map(int, shape))
    with together(comm), within_memory(path):
        if given is not None:
            check_shape(given, str(path))
        is_numpy = format == "numpy" or (format is None and _is_numpy(path))
        text = "" if is_numpy else read_text(path)
        format = "numpy" if is_numpy else format or _detect(text, path, keyword)
        if format == "gslib":
            return read_gslib(text, path, keyword, given, realisation)
        if realisation is not None:
            raise InputError(f"{path}: only a GSLIB file has a `realisation`. Leave it out.")
        if format == "eclipse":
            return read_eclipse(text, path, keyword, given, multipliers)
        if not is_numpy:
            return _TEXT_READERS[format](text, path, keyword, given)
    with within_memory(path):
        return read_numpy(path, keyword, given, comm)


def _is_numpy(path: Path) -> bool:
    return path.suffix.lower() in (".npy", ".npz") or read_start(path).startswith(b"\x93NUMPY")


def _detect(text: str, path: Path, keyword: str | None) -> str:
    start = text[:100_000]
    if re.search(r"(?im)^[ \t]*+BEGIN[ \t]++(?:OPTIONS|DIMENSIONS|GRIDDATA|PERIOD)\b", start):
        raise InputError(
            f"{path}: this is a package file of MODFLOW 6, which is not read as a field. Import "
            "the model with `hdsa init DIR --from mfsim.nam`, or save the array in its own file."
        )
    if re.search(r"(?im)^[ \t]*+ncols\s", start):
        return "esri"
    if path.suffix.lower() in _GSLIB_SUFFIXES:
        return "gslib"
    if re.match(_GSLIB_START, start) and not re.search(r"(?m)/[ \t]*+$", text):
        return "gslib"
    if re.search(_ECLIPSE_LINE, start) and (keyword or "/" in text):
        return "eclipse"
    if path.suffix.lower() == ".grdecl":
        return "eclipse"
    return "spe10" if keyword else "array"
