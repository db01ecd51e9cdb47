"""VTK's unstructured grids, read by VTK itself."""

import io
import re
import subprocess
import sys
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from hdsa._errors import InputError
from hdsa._progress import warn
from hdsa._readers.meshes.data import (
    Block,
    RawMesh,
    check_numbering,
    require_mesh_memory,
    tag_groups,
)
from hdsa._readers.meshes.formats import vtu_process
from hdsa._readers.meshes.formats.vtu_cells import cells_of
from hdsa._readers.meshes.formats.vtu_pieces import Piece, piece_files, shared_points
from hdsa._readers.text import damaged, decode, limits, read_bytes

_GHOST = 1  # the bit of vtkGhostType that marks another piece's cell
_COARSE = 1e-3  # the rounding of a coordinate, over the typical extent of a cell


def read_vtu(path: Path) -> RawMesh:
    """Cells with their arrays; an integer array also gives groups."""
    listings, files = piece_files(path)
    found = {file: each for file, each in zip(files, _run_vtk(files), strict=True) if each}
    if not found:
        raise damaged(path, "VTU", "it has no cells")
    pieces = list(found.values())
    blocks = [list(_blocks(piece, file, len(pieces) > 1)) for file, piece in found.items()]
    points = np.vstack([piece["points"] for piece in pieces])
    same = shared_points(pieces) if len(pieces) > 1 else np.arange(len(points))
    starts = np.cumsum([0, *(len(piece["points"]) for piece in pieces)])
    joined = [
        replace(block, nodes=same[block.nodes + start])
        for own, start in zip(blocks, starts, strict=False)
        for block in own
    ]
    mesh = RawMesh(points.astype(np.float64), joined, (*listings, *files))
    if points.dtype == np.float32:
        _warn_of_rounding(mesh)
    return replace(mesh, bulk_nodes=pieces[0].get("bulk nodes") if len(pieces) == 1 else None)


def _checked_content(path: Path) -> bytes:
    """VTK allocates what a file declares, and accepts a file that lacks its end."""
    content = read_bytes(path)
    if not re.search(rb"<AppendedData[^>]*raw|\A# vtk.*\n.*\nBINARY", content):
        content = re.sub(r"\A\s*(<\?xml[^>]*>)?", "", decode(content, path).text).encode()
    is_legacy = content.startswith(vtu_process.LEGACY)
    if not re.search(rb"<VTKFile[^>]*UnstructuredGrid|DATASET\s+UNSTRUCTURED_GRID", content):
        raise InputError(f"{path}: this is not a VTK unstructured grid. Save it as a .vtu file.")
    if is_legacy:
        counts = re.findall(rb"^(?:POINTS|CELLS|CELL_DATA) +([0-9]{1,18})", content, re.MULTILINE)
        require_mesh_memory(max(map(int, counts), default=0), "points or cells", path)
        return content
    if b"</VTKFile>" not in content[-4096:]:
        raise damaged(path, "VTU", "it stops before </VTKFile>")
    declared = {b"Points": 0, b"Cells": 0, b"Tuples": 0, b"Components": 0}
    for what, count in re.findall(rb"""NumberOf(\w+)\s*=\s*["']\s*([^"']*)""", content):
        if not re.fullmatch(rb"[0-9]{0,18}\s*", count):
            raise damaged(path, "VTU", f"NumberOf{what.decode()} is not a count")
        declared[what] = max(declared.get(what, 0), int(count.strip() or 0))
    count = max(declared[b"Points"], declared[b"Cells"], declared[b"Tuples"])
    require_mesh_memory(count, "points or cells", path)
    limits.require_memory(8 * count * declared[b"Components"], f"{path}: its largest array")
    return content


def _run_vtk(files: list[Path]) -> list[Piece]:
    """One process for all pieces. A piece without cells has no arrays."""
    contents = [np.frombuffer(_checked_content(file), np.uint8) for file in files]
    np.savez(request := io.BytesIO(), *contents)
    # -P keeps the script's folder, whose modules have common names, off the import path.
    command = [sys.executable, "-P", vtu_process.__file__]
    result = subprocess.run(command, input=request.getvalue(), capture_output=True, check=False)
    if result.returncode:
        errors = result.stderr.decode(errors="replace")
        file = files[max(errors.count(vtu_process.NEXT_PIECE) - 1, 0)]
        last_line = errors.rpartition(vtu_process.NEXT_PIECE)[2].strip().rpartition("\n")[2]
        raise damaged(file, "VTU", f"VTK: {last_line.strip()[:200] or 'its reader crashed'}")
    pieces: list[Piece] = [{} for _ in files]
    for key, values in np.load(io.BytesIO(result.stdout)).items():
        number, _, name = key.partition(" ")
        pieces[int(number)][name] = values
    return pieces


def _blocks(piece: Piece, path: Path, has_siblings: bool) -> Iterator[Block]:
    prefix, offsets = vtu_process.CELL_ARRAY, piece["offsets"]
    arrays = {key.removeprefix(prefix): piece[key] for key in piece if key.startswith(prefix)}
    if (
        piece["points"].shape[1:] != (3,)
        or not 0 <= offsets.min() <= offsets.max() <= len(piece["connectivity"])
        or (np.diff(offsets) < 0).any()
        or {len(offsets) - 1, *map(len, arrays.values())} != {len(piece["types"])}
    ):
        raise damaged(path, "VTU", "its points or cells are incomplete")
    for kind, nodes, rows in cells_of(piece, path):
        check_numbering(nodes, len(piece["points"]), kind.name, path)
        ghosts = (
            arrays.get("vtkGhostType", np.zeros_like(piece["types"]))[rows].astype(int) & _GHOST
        )
        if has_siblings:
            nodes, rows = nodes[ghosts == 0], rows[ghosts == 0]
        elif ghosts.any():
            warn(f"{path.name}: it has ghost cells, so it is part of a mesh. Name the .pvtu file.")
        own = {name: values[rows] for name, values in arrays.items()}
        yield Block(kind, nodes, tag_groups(own), own)


def _warn_of_rounding(mesh: RawMesh) -> None:
    """flopy writes single precision, which resolves a northing to half a metre."""
    block = max(mesh.blocks, key=lambda each: (each.kind.dimension, len(each.nodes)))
    assert mesh.points is not None
    sizes = np.median(np.ptp(mesh.points[block.corners], axis=1), axis=0)
    steps = np.spacing(abs(mesh.points).max(axis=0).astype(np.float32))
    if (coarse := (sizes > 0) & (steps > _COARSE * sizes)).any():
        axis = coarse.argmax()
        warn(
            f"{mesh.files[0].name}: its coordinates have single precision, so {'xyz'[axis]} is "
            f"rounded to {steps[axis]:.2g} in cells of about {sizes[axis]:.3g}. Export it in "
            "double precision, or without the offset of the map."
        )
