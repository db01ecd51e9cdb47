"""VTK grids that are spread over several files: .pvtu for ranks, and .pvd for times."""

from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np
from numpy.typing import NDArray

from hdsa._errors import InputError
from hdsa._readers.meshes.data import Indices
from hdsa._readers.text import damaged, file_size, library_errors, read_start, read_text

type Piece = dict[str, NDArray[Any]]  # as `vtu_process` gives it

_ROUNDING = 1e-6  # over the extent; each rank computes the positions of a function's nodes anew


def piece_files(path: Path) -> tuple[list[Path], list[Path]]:
    """The files that list pieces, and the pieces. A plain grid is its own one piece."""
    listings, pieces = [], [path]
    for suffix, mark in ((".pvd", b'"Collection"'), (".pvtu", b'"PUnstructuredGrid"')):
        found = []
        for file in pieces:
            if file.suffix.lower() == suffix or mark in read_start(file):
                listings.append(file)
                found += _listed(file)
            else:
                found.append(file)
        pieces = found
    return listings, pieces


def _listed(path: Path) -> list[Path]:
    """Of a time series, the files of the last step."""
    text = read_text(path).lstrip()
    with library_errors(path, "a list of VTK files"):
        root = ElementTree.fromstring(text)
        steps = [(float(e.get("timestep") or 0), e.attrib["file"]) for e in root.iter("DataSet")]
        names = [piece.attrib["Source"] for piece in root.iter("Piece")]
    last = max((time for time, _ in steps), default=0)
    files = [path.parent / name for name in names + [name for t, name in steps if t == last]]
    if not files:
        raise damaged(path, "a list of VTK files", "it names none")
    for file in files:
        try:
            file_size(file)
        except InputError as error:
            raise InputError(f"{path} has a piece in {error}") from None
    return files


def shared_points(pieces: list[Piece]) -> Indices:
    """For the points of all pieces in a row, the first that is the same point.

    Position alone would close a slit, so the writer's numbers must agree too. Without them,
    a point that its own piece has twice is left alone.
    """
    points = np.vstack([piece["points"] for piece in pieces])
    if all("original points" in piece for piece in pieces):
        first = _first_equal(np.concatenate([piece["original points"] for piece in pieces]))
        agree = abs(points - points[first]).max(axis=1) <= _ROUNDING * np.ptp(points, axis=0).max()
    else:
        owners = np.repeat(np.arange(len(pieces)), [len(piece["points"]) for piece in pieces])
        in_piece = _first_equal(np.column_stack([points, owners]))
        first = _first_equal(points)
        agree = ~np.isin(first, first[in_piece != np.arange(len(points))])
    return np.where(agree, first, np.arange(len(points)))


def _first_equal(rows: NDArray[Any]) -> Indices:
    _, first, same = np.unique(rows, axis=0, return_index=True, return_inverse=True)
    return first[same.ravel()]
