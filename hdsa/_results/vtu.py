"""A dataset as a file that ParaView opens."""

from collections.abc import Iterator
from pathlib import Path
from xml.sax.saxutils import quoteattr

import numpy as np

from hdsa._collective import write_file
from hdsa._operators import Array, Comm, Layout
from hdsa._results.dataset import Dataset, in_three_dimensions

# VTK's number for each kind of cell, and which corner of ours comes at each of its places.
_VTK_CELLS = {
    "vertex": (1, [0]),
    "interval": (3, [0, 1]),
    "triangle": (5, [0, 1, 2]),
    "quadrilateral": (9, [0, 1, 3, 2]),
    "tetrahedron": (10, [0, 1, 2, 3]),
    "hexahedron": (12, [0, 1, 3, 2, 4, 5, 7, 6]),
}
_VTK_TYPES = {"f": "Float", "i": "Int", "u": "UInt"}


def write_vtu(path: Path, dataset: Dataset, comm: Comm) -> None:
    """One file with raw appended data, however many ranks write it. Collective."""
    code, corners = _VTK_CELLS[dataset.cell_type]
    cells = Layout.from_local_size(len(dataset.cells), comm)
    sections = {
        "Points": {"Points": in_three_dimensions(dataset.points)},
        "Cells": {
            "connectivity": dataset.cells[:, corners].astype(np.int64).ravel(),
            "offsets": len(corners) * np.arange(cells.local.start + 1, cells.local.stop + 1),
            "types": np.full(cells.local_size, code, dtype=np.uint8),
        },
        "PointData": dataset.point_data,
        "CellData": dataset.cell_data,
    }
    arrays = [array for section in sections.values() for array in section.values()]
    sizes = [Layout.from_local_size(array.nbytes, comm).size for array in arrays]
    point_count = Layout.from_local_size(len(dataset.points), comm).size
    header = "\n".join(_header(sections, sizes, point_count, cells.size, dataset.names))
    parts: list[bytes | Array] = [header.encode()]
    for array, size in zip(arrays, sizes, strict=True):
        parts += [size.to_bytes(8, "little"), array]
    write_file(path, [*parts, b"\n</AppendedData>\n</VTKFile>\n"], comm)


def _header(
    sections: dict[str, dict[str, Array]],
    sizes: list[int],
    points: int,
    cells: int,
    names: list[str] | None,
) -> Iterator[str]:
    yield '<?xml version="1.0"?>'
    yield '<VTKFile type="UnstructuredGrid" version="1.0" byte_order="LittleEndian"'
    yield ' header_type="UInt64">'
    yield f'<UnstructuredGrid>\n<Piece NumberOfPoints="{points}" NumberOfCells="{cells}">'
    offsets = iter(np.cumsum([0, *(size + 8 for size in sizes)]))
    for tag, arrays in sections.items():
        shown = f" Scalars={quoteattr(next(iter(arrays)))}" if tag == "PointData" and arrays else ""
        yield f"<{tag}{shown}>"
        for name, array in arrays.items():
            yield (
                f'<DataArray type="{_VTK_TYPES[array.dtype.kind]}{8 * array.itemsize}" '
                f'Name={quoteattr(name)} NumberOfComponents="{int(np.prod(array.shape[1:]))}" '
                f'format="appended" offset="{next(offsets)}"/>'
            )
        if tag == "PointData" and names:
            # VTK stores text as byte values, each string ended by a zero.
            codes = " ".join(map(str, "".join(f"{name}\0" for name in names).encode()))
            yield f'<Array type="String" Name="name" format="ascii">{codes}</Array>'
        yield f"</{tag}>"
    yield '</Piece>\n</UnstructuredGrid>\n<AppendedData encoding="raw">\n_'
