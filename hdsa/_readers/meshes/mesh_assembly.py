"""From a file's blocks to one checked mesh. All is collective over the ranks that hold them."""

from collections import Counter, defaultdict
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hdsa._collective import Lookup, Route, look_up, numbered, row_numbers, total
from hdsa._errors import InputError
from hdsa._operators import Layout
from hdsa._readers.meshes.data import (
    FACET_KIND,
    REMESH,
    Block,
    CellKind,
    Coordinates,
    Indices,
    MeshData,
    RawMesh,
    check_numbering,
    filled,
    nearest_points,
)
from hdsa._readers.meshes.joins import Seams, first_occurrences, join_cells, meeting_ranks
from hdsa._readers.meshes.mesh_geometry import check_cells, own_coordinates
from hdsa._readers.meshes.mesh_groups import boundaries_of, regions_of, unused_groups


def assemble(raw: RawMesh, seams: Seams = None) -> MeshData:
    """The cells are the blocks of the highest dimension; tagged facets are one dimension lower."""
    path, notes, comm = raw.files[0], list(raw.notes), raw.comm
    points = np.empty((0, 3)) if raw.points is None else raw.points
    blocks = filled(raw.blocks, comm)
    for block in blocks:
        check_numbering(block.nodes, total(comm, len(points)), block.kind.name, path, comm)
    kind = _cell_kind(blocks, path, comm)
    cell_blocks = [block for block in blocks if block.kind == kind]
    if (nodes := max(block.nodes.shape[1] for block in cell_blocks)) > kind.corners:
        notes.append(
            f"{path.name}: cells of {nodes} nodes are reduced to their {kind.corners} corners, "
            "so curved edges become straight."
        )
    cells, numbers = _distinct_cells(cell_blocks, comm)
    used = Lookup(len(points), cells, comm).marks()
    vertices = own_coordinates(points, used, kind.dimension, path, notes, comm)
    facets = [block for block in blocks if block.kind == FACET_KIND[kind]]
    vertex_of = _vertex_numbers(points, used, facets, comm)
    cells = look_up(vertex_of, cells, comm)
    check_cells(vertices, cells[:, kind.order], path, comm)
    same = join_cells(vertices, cells, kind, seams, path, notes, comm)
    kept = same == row_numbers(len(same), comm)
    if total(comm, int((~kept).sum())):
        joined = look_up(numbered(kept, comm), same, comm)
        cells, vertices = look_up(joined, cells, comm), vertices[kept]
        vertex_of[vertex_of >= 0] = look_up(joined, vertex_of[vertex_of >= 0], comm)
    order = FACET_KIND[kind].order
    boundaries = boundaries_of(raw, vertex_of, cells, kind)
    return MeshData(
        points=vertices,
        cells=np.ascontiguousarray(cells[:, kind.order]),
        cell_type=kind.name,
        boundaries=[replace(group, members=group.members[:, order]) for group in boundaries],
        regions=regions_of(cell_blocks, numbers, len(cells), raw),
        cell_arrays=_cell_arrays(cell_blocks, numbers, len(cells), comm),
        notes=notes + unused_groups(blocks, kind, path),
        files=tuple(dict.fromkeys(raw.files)),
    )


def _cell_kind(blocks: list[Block], path: Path, comm: Any) -> CellKind:
    dimension = max((block.kind.dimension for block in blocks), default=0)
    if dimension < 2:
        raise InputError(
            f"{path}: the file has no surface or volume cells. Gmsh saves only physical groups "
            "once there is one: add a Physical Surface or Volume. A file of facet tags goes "
            "under `facets`."
        )
    counts = Counter[CellKind]()
    for block in blocks:
        if block.kind.dimension == dimension:
            counts[block.kind] += total(comm, len(block.nodes))
    kind = next(iter(counts))
    if len(counts) > 1 or kind not in FACET_KIND:
        problem = "mixed cell types" if len(counts) > 1 else "an unsupported cell type"
        listed = ", ".join(f"{each.name}: {count:,}" for each, count in counts.items())
        raise InputError(f"{path}: the mesh has {problem} ({listed}). {REMESH}")
    return kind


def _vertex_numbers(
    points: Coordinates, used: NDArray[np.bool_], facets: list[Block], comm: Any
) -> Indices:
    """Each point's number among the `used`, or -1. A facet's own copy of one counts as that one."""
    numbers = numbered(used, comm)
    corners = np.concatenate([numbers[:0], *(block.corners.ravel() for block in facets)])
    own = Lookup(len(points), corners, comm).marks() & ~used & np.isfinite(points).all(axis=1)
    if total(comm, int(own.sum())):
        numbers[own] = nearest_points(points[own], points[used], comm)
    return numbers


def _distinct_cells(blocks: list[Block], comm: Any) -> tuple[Indices, list[Indices]]:
    """The cells, and the cell number of each block's rows. Files repeat a cell to tag it twice."""
    rows, lengths = np.concatenate([b.corners for b in blocks]), [len(b.nodes) for b in blocks]
    route = Route(meeting_ranks(rows, comm), comm)
    in_file = route.send(_block_by_block(lengths, comm))
    order = np.argsort(in_file, kind="stable")
    first = np.empty_like(order)
    first[order] = order[first_occurrences(route.send(rows)[order])]
    is_first, ends = route.back(first == np.arange(len(first))), np.cumsum(lengths)[:-1]
    numbers = np.zeros(len(rows), dtype=np.int64)
    numbers[is_first] = _block_by_block([int(b.sum()) for b in np.split(is_first, ends)], comm)
    count = total(comm, int(is_first.sum()))
    held = Layout.even(count, comm).local_size
    cells = np.empty((held, rows.shape[1]), dtype=np.int64)
    Lookup(held, numbers[is_first], comm).put(cells, rows[is_first])
    return cells, np.split(route.back(route.send(numbers)[first]), ends)


def _block_by_block(lengths: list[int], comm: Any) -> Indices:
    """The numbers of this rank's rows, if those of one block come before those of the next."""
    starts = np.cumsum([0, *total(comm, np.array(lengths))])
    return np.concatenate(
        [at + row_numbers(n, comm) for at, n in zip(starts, lengths, strict=False)]
    )


def _cell_arrays(
    blocks: list[Block], numbers: list[Indices], held: int, comm: Any
) -> dict[str, NDArray[Any]]:
    parts = defaultdict(list)
    for block, cells in zip(blocks, numbers, strict=True):
        for name, values in block.arrays.items():
            parts[name].append((cells, values))
    arrays = {}
    for name, pieces in parts.items():
        row_shape = pieces[-1][1].shape[1:]
        pieces = [piece for piece in pieces if piece[1].shape[1:] == row_shape]
        array = np.full((held, *row_shape), np.nan)
        for cells, values in pieces:
            given = ~np.isnan(values).all(axis=tuple(range(1, values.ndim)))
            Lookup(held, cells[given], comm).put(array, values[given])
        gaps = total(comm, int(np.isnan(array).sum()))
        is_whole = all(values.dtype.kind in "iu" for _, values in pieces) and not gaps
        arrays[name] = array.astype(np.int64) if is_whole else array
    return arrays
