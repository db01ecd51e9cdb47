"""Reads back the VTK files that hdsa writes, and no others.

VTK's own reader aborts the process on a damaged array, and loads every array of a large file.
"""

import math
from pathlib import Path
from xml.etree import ElementTree

import numpy as np

from hdsa._operators import Array
from hdsa._report.findings import damaged
from hdsa._report.geometry import Mesh

_LAST_LINE = b'<AppendedData encoding="raw">\n'
# The dimension and the number of corners, by VTK's number for a kind of cell.
_CELLS = {1: (0, 1), 3: (1, 2), 5: (2, 3), 9: (2, 4), 10: (3, 4), 12: (3, 8)}


class VtuFile:
    def __init__(self, path: Path, dimension: int) -> None:
        self.path = path
        try:
            piece, self._start = _header(path)
            self._bytes = np.asarray(np.memmap(path, mode="r"))
            points, cells = (int(piece.attrib[f"NumberOf{each}"]) for each in ("Points", "Cells"))
            self._point_data = self._arrays(piece, "PointData", points)
            self._cell_data = self._arrays(piece, "CellData", cells)
            self.mesh = self._mesh(piece, points, cells, dimension)
        except OSError as error:
            raise damaged(path, error.strerror) from None
        except (ValueError, LookupError, TypeError, ElementTree.ParseError) as error:
            raise damaged(path, error) from None

    def __contains__(self, name: str) -> bool:
        return name in self._point_data or name in self._cell_data

    def __getitem__(self, name: str) -> Array:
        if name not in self:
            raise damaged(self.path, f"it has no array {name!r}")
        return (self._cell_data if self.is_on_cells(name) else self._point_data)[name]

    def is_on_cells(self, name: str) -> bool:
        return name not in self._point_data

    def _arrays(self, piece: ElementTree.Element, section: str, rows: int) -> dict[str, Array]:
        arrays = {}
        for tag in piece.iterfind(f"{section}/DataArray"):
            width = int(tag.attrib["NumberOfComponents"])
            arrays[tag.attrib["Name"]] = self._array(tag, (rows, width) if width > 1 else (rows,))
        return arrays

    def _array(self, tag: ElementTree.Element, shape: tuple[int, ...]) -> Array:
        kind, start = np.dtype(tag.attrib["type"].lower()), self._start + int(tag.attrib["offset"])
        size = math.prod(shape) * kind.itemsize
        stated, content = self._bytes[start : start + 8], self._bytes[start + 8 : start + 8 + size]
        if int.from_bytes(stated.tobytes(), "little") != size or len(content) != size:
            raise ValueError(f"the array {tag.attrib['Name']!r} is incomplete")
        return content.view(kind).reshape(shape)

    def _mesh(self, piece: ElementTree.Element, points: int, cells: int, dimension: int) -> Mesh:
        tags = {tag.attrib["Name"]: tag for tag in piece.iterfind("Cells/DataArray")}
        cell_dimension, corners = _CELLS[self._array(tags["types"], (cells,))[0]]
        connectivity = np.array(self._array(tags["connectivity"], (cells, corners)))
        places = np.array(self._arrays(piece, "Points", points)["Points"][:, :dimension])
        if connectivity.min() < 0 or connectivity.max() >= points or not np.isfinite(places).all():
            raise ValueError("its cells and points do not fit together")
        codes = piece.findtext("PointData/Array")
        names = bytes(map(int, codes.split())).decode().split("\0")[:-1] if codes else None
        if names and len(names) != points:
            raise ValueError("its names are incomplete")
        return Mesh(places, connectivity, cell_dimension, names)


def _header(path: Path) -> tuple[ElementTree.Element, int]:
    """The description of the arrays, and the byte at which they begin."""
    lines: list[bytes] = []
    with path.open("rb") as file:
        for line in file:
            if line == _LAST_LINE:
                piece = ElementTree.fromstring(b"".join([*lines, b"</VTKFile>"]))[0][0]
                return piece, file.tell() + 1
            lines.append(line)
    raise ValueError("it is not as hdsa wrote it")
