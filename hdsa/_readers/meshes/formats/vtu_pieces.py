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
    has_numbers = all("original points" in piece for piece in pieces)
    keys, start = [], 0
    for piece in pieces:
        points = piece["points"].astype(np.float64)
        if has_numbers:
            marks = piece["original points"]
        else:
            _, place, uses = np.unique(points, axis=0, return_inverse=True, return_counts=True)
            marks = np.where(uses[place.ravel()] > 1, start + np.arange(len(points)), -1)
        keys.append(np.column_stack([points, marks]))
        start += len(points)
    _, first, same = np.unique(np.vstack(keys), axis=0, return_index=True, return_inverse=True)
    return first[same.ravel()]
