"""Grids of cell values, in whichever format."""

import re
from collections.abc import Sequence
from pathlib import Path

from hdsa._errors import InputError, suggest
from hdsa._readers.grids.bare_array import read_array, read_spe10
from hdsa._readers.grids.eclipse import read_eclipse
from hdsa._readers.grids.esri import read_esri
from hdsa._readers.grids.grid_data import Grid, check_shape
from hdsa._readers.grids.gslib import read_gslib
from hdsa._readers.grids.numpy_grid import read_numpy
from hdsa._readers.text import PathLike, quoted, read_start, read_text, within_memory

__all__ = ["FORMATS", "Grid", "read_grid"]

FORMATS = ("eclipse", "spe10", "gslib", "esri", "array", "numpy")

_TEXT_READERS = {
    "eclipse": read_eclipse,
    "spe10": read_spe10,
    "gslib": read_gslib,
    "esri": read_esri,
    "array": read_array,
}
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
) -> Grid:
    """Read the array `keyword` of a file, in one of `FORMATS`, which is detected if not given.

    `shape` may differ from the file's own only by axes of length 1.
    """
    path = Path(path)
    if format is not None and format not in FORMATS:
        raise InputError(f"{path}: {quoted(format)} is not a format. {suggest(format, FORMATS)}")
    given = None if shape is None else tuple(map(int, shape))
    if given is not None:
        check_shape(given, str(path))
    with within_memory(path):
        if format == "numpy" or (format is None and _is_numpy(path)):
            return read_numpy(path, keyword, given)
        text = read_text(path)
        return _TEXT_READERS[format or _detect(text, path, keyword)](text, path, keyword, given)


def _is_numpy(path: Path) -> bool:
    return path.suffix.lower() in (".npy", ".npz") or read_start(path).startswith(b"\x93NUMPY")


def _detect(text: str, path: Path, keyword: str | None) -> str:
    start = text[:100_000]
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
