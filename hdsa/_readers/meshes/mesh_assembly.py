"""From a file's blocks to one checked mesh with its boundaries and regions."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hdsa._errors import InputError
from hdsa._readers.meshes.data import (
    FACET_KIND,
    REMESH,
    Block,
    CellKind,
    Group,
    Indices,
    MeshData,
    RawMesh,
    check_numbering,
)
from hdsa._readers.meshes.mesh_geometry import check_cells, own_coordinates


def assemble(raw: RawMesh) -> MeshData:
    """The cells are the blocks of the highest dimension; tagged facets are one dimension lower."""
    path, notes = raw.files[0], list(raw.notes)
    points = np.empty((0, 3)) if raw.points is None else raw.points
    blocks = [block for block in raw.blocks if len(block.nodes)]
    for block in blocks:
        check_numbering(block.nodes, len(points), block.kind.name, path)
    kind = _cell_kind(blocks, path)
    cell_blocks = [block for block in blocks if block.kind == kind]
    if (nodes := max(block.nodes.shape[1] for block in cell_blocks)) > kind.corners:
        notes.append(
            f"{path.name}: cells of {nodes} nodes are reduced to their {kind.corners} corners, "
            "so curved edges become straight."
        )
    cells, numbers = _distinct_cells(cell_blocks)
    boundaries = _boundaries(raw, cells, kind, len(points), notes)
    used = np.zeros(len(points), dtype=bool)
    used[cells] = True
    new_number = np.cumsum(used) - 1
    vertices = own_coordinates(points, used, kind.dimension, path, notes)
    cells = np.ascontiguousarray(new_number[cells][:, kind.order])
    check_cells(vertices, cells, path)
    order = FACET_KIND[kind].order
    return MeshData(
        points=vertices,
        cells=cells,
        cell_type=kind.name,
        boundaries=[Group(g.name, g.number, new_number[g.members][:, order]) for g in boundaries],
        regions=_regions(cell_blocks, numbers),
        cell_arrays=_cell_arrays(cell_blocks, numbers, len(cells)),
        notes=notes,
        files=tuple(dict.fromkeys(raw.files)),
    )


def _cell_kind(blocks: list[Block], path: Path) -> CellKind:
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
            counts[block.kind] += len(block.nodes)
    kind = next(iter(counts))
    if len(counts) > 1 or kind not in FACET_KIND:
        problem = "mixed cell types" if len(counts) > 1 else "an unsupported cell type"
        listed = ", ".join(f"{each.name}: {count:,}" for each, count in counts.items())
        raise InputError(f"{path}: the mesh has {problem} ({listed}). {REMESH}")
    return kind


def _first_occurrences(rows: Indices) -> Indices:
    """For each row, the first row with the same points in any order."""
    keys = np.sort(rows, axis=1)
    order = np.lexsort(keys.T)
    keys = keys[order]
    starts = np.ones(len(rows), dtype=bool)
    starts[1:] = (keys[1:] != keys[:-1]).any(axis=1)
    first = np.empty(len(rows), dtype=np.int64)
    first[order] = order[starts][np.cumsum(starts) - 1]
    return first


def _distinct_cells(blocks: list[Block]) -> tuple[Indices, list[Indices]]:
    """The cells, and the cell number of each block's rows. Files repeat a cell to tag it twice."""
    rows = np.concatenate([block.corners for block in blocks])
    first = _first_occurrences(rows)
    is_first = first == np.arange(len(rows))
    numbers = (np.cumsum(is_first) - 1)[first]
    return rows[is_first], np.split(numbers, np.cumsum([len(b.nodes) for b in blocks])[:-1])


def _merged(groups: Iterable[Group]) -> list[Group]:
    parts = defaultdict(list)
    for group in groups:
        if len(group.members):
            parts[group.name, group.number].append(group.members)
    labels = sorted(parts, key=lambda label: (label[1] is None, label[1] or 0))
    return [Group(*label, np.concatenate(parts[label])) for label in labels]


def _regions(blocks: list[Block], numbers: list[Indices]) -> list[Group]:
    groups = _merged(
        Group(group.name, group.number, cells[group.members])
        for block, cells in zip(blocks, numbers, strict=True)
        for group in block.groups
    )
    return [Group(group.name, group.number, np.unique(group.members)) for group in groups]


def _cell_arrays(
    blocks: list[Block], numbers: list[Indices], count: int
) -> dict[str, NDArray[Any]]:
    parts = defaultdict(list)
    for block, cells in zip(blocks, numbers, strict=True):
        for name, values in block.arrays.items():
            parts[name].append((cells, values))
    arrays = {}
    for name, pieces in parts.items():
        row_shape = pieces[-1][1].shape[1:]
        pieces = [piece for piece in pieces if piece[1].shape[1:] == row_shape]
        array = np.full((count, *row_shape), np.nan)
        for cells, values in pieces:
            given = ~np.isnan(values).all(axis=tuple(range(1, values.ndim)))
            array[cells[given]] = values[given]
        whole = all(values.dtype.kind in "iu" for _, values in pieces) and not np.isnan(array).any()
        arrays[name] = array.astype(np.int64) if whole else array
    return arrays


def _boundaries(
    raw: RawMesh, cells: Indices, kind: CellKind, point_count: int, notes: list[str]
) -> list[Group]:
    tagged = _merged(
        Group(group.name, group.number, block.corners[group.members])
        for block in raw.blocks
        if block.kind == FACET_KIND[kind]
        for group in block.groups
    )
    boundaries = []
    if tagged:
        sides = _sides_among(np.concatenate([g.members for g in tagged]), cells, kind, point_count)
        boundaries = _keep_sides(tagged, sides, raw.files[0], notes)
    taken = {label for group in boundaries for label in (group.name, group.number)}
    return boundaries + list(_node_set_boundaries(raw, cells, kind, point_count, taken))


def _node_set_boundaries(
    raw: RawMesh, cells: Indices, kind: CellKind, point_count: int, taken: set[str | int | None]
) -> Iterator[Group]:
    """The outer facets that each set covers. A side set may have `taken` its name or number."""
    for group in raw.node_sets:
        check_numbering(group.members, point_count, "node set entry", raw.files[0])
        sides = _sides_among(group.members, cells, kind, point_count)
        first = _first_occurrences(sides)
        outer = sides[np.bincount(first, minlength=len(sides))[first] == 1]
        name = None if group.name in taken else group.name
        number = None if group.number in taken else group.number
        if name is None and number is None:
            name = f"nodeset_{group.number}"
        if len(outer):
            yield Group(name, number, outer)


def _sides_among(points: Indices, cells: Indices, kind: CellKind, point_count: int) -> Indices:
    """Every side of a cell whose corners are all among `points`; inner ones come twice."""
    chosen = np.zeros(point_count, dtype=bool)
    chosen[points] = True
    marks = chosen[cells]
    return np.concatenate([cells[marks[:, side].all(axis=1)][:, side] for side in kind.sides])


def _keep_sides(groups: list[Group], sides: Indices, path: Path, notes: list[str]) -> list[Group]:
    """Each group's facets once, without those that belong to no cell."""
    members = [group.members for group in groups]
    first = _first_occurrences(np.concatenate([sides, *members]))
    matches = np.split(first, np.cumsum([len(sides), *map(len, members)])[:-1])[1:]
    kept = []
    for group, match in zip(groups, matches, strict=True):
        found = match < len(sides)
        if not found.all():
            notes.append(
                f"{path.name}: {(~found).sum():,} of the {len(found):,} facets of group "
                f"{group.name or group.number} are not sides of any cell, and are left out."
            )
        if found.any():
            kept.append(Group(group.name, group.number, sides[np.unique(match[found])]))
    return kept
