"""VTK's cell types, among them polygons and polyhedra that are plain cells in disguise."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from hdsa._errors import InputError
from hdsa._readers.meshes.data import CellKind, Indices
from hdsa._readers.meshes.data import cell_kinds as kinds
from hdsa._readers.meshes.formats.vtu_pieces import Piece
from hdsa._readers.meshes.formats.vtu_process import POLYHEDRON
from hdsa._readers.text import damaged

type Cells = tuple[CellKind, Indices, Indices]  # the kind, the nodes, and the rows of the file

_POLYLINE, _POLYGON = 4, 7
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
_BY_SIZE = {
    _POLYGON: {3: kinds.TRIANGLE, 4: kinds.QUADRILATERAL},
    POLYHEDRON: {4: kinds.TETRAHEDRON, 8: kinds.HEXAHEDRON},
}


def cells_of(piece: Piece, path: Path) -> Iterator[Cells]:
    """Each kind of cell, in the file's order whichever of VTK's types it has."""
    found: dict[CellKind, list[tuple[Indices, Indices]]] = {}
    for kind, nodes, rows in _by_type(piece, path):
        found.setdefault(kind, []).append((nodes, rows))
    for kind, parts in found.items():
        width = min(nodes.shape[1] for nodes, _ in parts)
        rows = np.concatenate([rows for _, rows in parts])
        order = np.argsort(rows, kind="stable")
        yield kind, np.vstack([nodes[:, :width] for nodes, _ in parts])[order], rows[order]


def _by_type(piece: Piece, path: Path) -> Iterator[Cells]:
    types = piece["types"]
    offsets, connectivity = (piece[name].astype(np.int64) for name in ("offsets", "connectivity"))
    sizes = np.diff(offsets)
    for code, size in np.unique(np.column_stack([types, sizes]), axis=0).tolist():
        rows = np.flatnonzero((types == code) & (sizes == size))
        nodes = connectivity[offsets[rows, None] + np.arange(size)]
        if code == _POLYLINE and size > 1:
            segments = np.stack([nodes[:, :-1], nodes[:, 1:]], axis=2).reshape(-1, 2)
            yield kinds.LINE, segments, np.repeat(rows, size - 1)
            continue
        kind = _kind(code, size, rows, path)
        if code == POLYHEDRON and kind == kinds.HEXAHEDRON:
            faces = piece["faces"][sizes[types == POLYHEDRON] == size]
            nodes = _hexahedra(faces.reshape(-1, 6, 4), rows, path)
        yield kind, nodes[:, kind.order] if code in (_PIXEL, _VOXEL) else nodes, rows


def _kind(code: int, size: int, rows: Indices, path: Path) -> CellKind:
    if code in _BY_SIZE:
        if size not in _BY_SIZE[code]:
            shape = "polygons" if code == _POLYGON else "polyhedra"
            raise _other_shape(f"{shape} of {size} points", rows, path)
        return _BY_SIZE[code][size]
    kind = next((kind for kind, codes in _CELL_TYPES.items() if code in codes), None)
    if kind is None:
        raise InputError(f"{path}: VTK's cell type {code} is not read. {kinds.REMESH}")
    if size < kind.corners or (code in _FIRST_ORDER and size > kind.corners):
        raise damaged(path, "VTU", f"a {kind.name} does not have {kind.corners} points")
    return kind


def _hexahedra(faces: Indices, rows: Indices, path: Path) -> Indices:
    """A polyhedron lists its points in any order: take one face, and follow the edges from it."""
    base, others = faces[:, 0], faces[:, 1:]
    starts = np.tile(others.reshape(-1, 20), 2)
    ends = np.hstack([np.roll(others, turn, axis=2).reshape(-1, 20) for turn in (1, -1)])
    leaves = (ends[:, :, None] != base[:, None]).all(axis=2)
    edges = np.column_stack([(leaves & (starts == at[:, None])).argmax(axis=1) for at in base.T])
    nodes = np.hstack([base, np.take_along_axis(ends, edges, axis=1)])
    rebuilt, given = np.sort(nodes[:, np.array(kinds.HEXAHEDRON.sides)]), np.sort(faces)
    agree = (rebuilt[:, :, None] == given[:, None]).all(axis=3).any(axis=2).all(axis=1)
    if not (sound := agree & (base[:, 0] >= 0)).all():
        raise _other_shape("polyhedra of 8 points without six four-sided faces", rows[~sound], path)
    return nodes


def _other_shape(shape: str, rows: Indices, path: Path) -> InputError:
    return InputError(
        f"{path}: {len(rows):,} cells are {shape}, first cell {rows[0] + 1} (counted from 1). Only "
        "triangles, quadrilaterals, tetrahedra and hexahedra are read, so a Voronoi, quadtree or "
        "layered triangular grid is not. Mesh the same area with one of those, and give the "
        "properties as grid files."
    )
