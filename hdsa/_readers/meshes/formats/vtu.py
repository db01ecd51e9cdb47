"""VTK's XML unstructured grids, read by VTK itself."""

import io
import re
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hdsa._errors import InputError
from hdsa._readers.meshes.data import Block, RawMesh, require_mesh_memory, tag_groups
from hdsa._readers.meshes.data import cell_kinds as kinds
from hdsa._readers.meshes.formats import vtu_process
from hdsa._readers.text import damaged, decode, limits, read_bytes

_PIXEL, _VOXEL = 8, 11  # these two list their corners in tensor order
_FIRST_ORDER = range(3, 15)
_CELL_TYPES = {
    kinds.VERTEX: (1, 2),
    kinds.LINE: (3, 21, 35, 68),
    kinds.TRIANGLE: (5, 22, 34, 69),
    kinds.QUADRILATERAL: (_PIXEL, 9, 23, 28, 70),
    kinds.TETRAHEDRON: (10, 24, 71),
    kinds.HEXAHEDRON: (_VOXEL, 12, 25, 29, 72),
    kinds.PRISM: (13, 26, 32, 73),
    kinds.PYRAMID: (14, 27),
}


def read_vtu(path: Path) -> RawMesh:
    """Cells with their arrays; an integer array also gives groups."""
    data = _run_vtk(_checked_content(path), path)
    points, types = data.pop("points").astype(np.float64), data.pop("types")
    offsets, nodes = (data.pop(name).astype(np.int64) for name in ("offsets", "connectivity"))
    arrays = {name.removeprefix(vtu_process.CELL_ARRAY): values for name, values in data.items()}
    if (
        points.shape[1:] != (3,)
        or not 0 <= offsets.min() <= offsets.max() <= len(nodes)
        or {len(offsets) - 1, *map(len, arrays.values())} != {len(types)}
    ):
        raise damaged(path, "VTU", "its points or cells are incomplete")
    return RawMesh(points, list(_blocks(types, offsets, nodes, arrays, path)), (path,))


def _checked_content(path: Path) -> bytes:
    """VTK allocates what a file declares, and accepts a file that lacks its end."""
    content = read_bytes(path)
    if not re.search(rb"<AppendedData[^>]*raw", content):
        content = re.sub(r"\A\s*<\?xml[^>]*>", "", decode(content, path).text).encode()
    if not re.search(rb"<VTKFile[^>]*UnstructuredGrid", content):
        raise InputError(f"{path}: this is not a VTK unstructured grid. Save it as a .vtu file.")
    if b"</VTKFile>" not in content[-4096:]:
        raise damaged(path, "VTU", "it stops before </VTKFile>")
    if len(re.findall(rb"<Piece\b", content)) > 1:
        raise InputError(
            f"{path}: the grid is in several pieces. Join them with ParaView's Clean to Grid."
        )
    declared = {b"Points": 0, b"Cells": 0, b"Tuples": 0, b"Components": 0}
    for what, count in re.findall(rb"""NumberOf(\w+)\s*=\s*["']\s*([^"']*)""", content):
        if not re.fullmatch(rb"[0-9]{0,18}\s*", count):
            raise damaged(path, "VTU", f"NumberOf{what.decode()} is not a count")
        declared[what] = max(declared.get(what, 0), int(count.strip() or 0))
    count = max(declared[b"Points"], declared[b"Cells"], declared[b"Tuples"])
    require_mesh_memory(count, "points or cells", path)
    limits.require_memory(8 * count * declared[b"Components"], f"{path}: its largest array")
    return content


def _run_vtk(content: bytes, path: Path) -> dict[str, NDArray[Any]]:
    # -P keeps the script's folder, whose modules have common names, off the import path.
    command = [sys.executable, "-P", vtu_process.__file__]
    result = subprocess.run(command, input=content, capture_output=True, check=False)
    if result.returncode:
        last_line = result.stderr.decode(errors="replace").strip().rpartition("\n")[2].strip()
        raise damaged(path, "VTU", f"VTK: {last_line[:200] or 'its reader crashed'}")
    return dict(np.load(io.BytesIO(result.stdout)))


def _blocks(
    types: NDArray[Any],
    offsets: NDArray[np.int64],
    connectivity: NDArray[np.int64],
    arrays: dict[str, NDArray[Any]],
    path: Path,
) -> Iterator[Block]:
    sizes = np.diff(offsets)
    for code in np.unique(types).tolist():
        kind = next((kind for kind, codes in _CELL_TYPES.items() if code in codes), None)
        if kind is None:
            raise InputError(f"{path}: VTK's cell type {code} is not read. {kinds.REMESH}")
        rows = np.flatnonzero(types == code)
        size = sizes[rows].min()
        if size < kind.corners or (code in _FIRST_ORDER and sizes[rows].max() > kind.corners):
            raise damaged(path, "VTU", f"a {kind.name} does not have {kind.corners} points")
        nodes = connectivity[offsets[rows, None] + np.arange(size)]
        if code in (_PIXEL, _VOXEL):
            nodes = nodes[:, kind.order]
        own = {name: values[rows] for name, values in arrays.items()}
        yield Block(kind, nodes, tag_groups(own), own)
