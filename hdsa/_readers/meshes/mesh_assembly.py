"""From a file's blocks to one checked mesh with its boundaries and regions."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hdsa._errors import InputError
from hdsa._progress import warn
from hdsa._readers.meshes.data import (
    FACET_KIND,
    REMESH,
    Block,
    CellKind,
    Coordinates,
    Group,
    Indices,
    MeshData,
    RawMesh,
    check_numbering,
    nearest_points,
    told_apart,
)
from hdsa._readers.meshes.joins import Seams, first_occurrences, join_cells
from hdsa._readers.meshes.mesh_geometry import check_cells, own_coordinates


def assemble(raw: RawMesh, seams: Seams = None) -> MeshData:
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
    used = np.zeros(len(points), dtype=bool)
    used[cells] = True
    vertices = own_coordinates(points, used, kind.dimension, path, notes)
    vertex_of = _vertex_numbers(points, used, [b for b in blocks if b.kind == FACET_KIND[kind]])
    check_cells(vertices, vertex_of[cells][:, kind.order], path)
    same = join_cells(vertices, vertex_of[cells], kind, seams, path, notes)
    kept = same == np.arange(len(same))
    vertex_of = np.where(vertex_of < 0, -1, (np.cumsum(kept) - 1)[same[vertex_of]])
    cells, order = vertex_of[cells], FACET_KIND[kind].order
    boundaries = _boundaries(raw, vertex_of, cells, kind)
    notes += _unused_groups(blocks, kind, path)
    return MeshData(
        points=vertices[kept],
        cells=np.ascontiguousarray(cells[:, kind.order]),
        cell_type=kind.name,
        boundaries=[replace(group, members=group.members[:, order]) for group in boundaries],
        regions=told_apart(_regions(cell_blocks, numbers), path.stem),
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


def _vertex_numbers(points: Coordinates, used: NDArray[np.bool_], facets: list[Block]) -> Indices:
    """Each point's number among the `used`, or -1. A facet's own copy of one counts as that one."""
    numbers = np.where(used, np.cumsum(used) - 1, -1)
    own = np.unique(np.concatenate([numbers[:0], *(block.corners.ravel() for block in facets)]))
    if len(own := own[~used[own] & np.isfinite(points[own]).all(axis=1)]):
        numbers[own] = nearest_points(points[own], points[used])
    return numbers


def _unused_groups(blocks: list[Block], kind: CellKind, path: Path) -> list[str]:
    """Only those with a name, since Gmsh may number every point and curve of its own accord."""
    lower = (block for block in blocks if block.kind not in (kind, FACET_KIND[kind]))
    names = dict.fromkeys(group.name for block in lower for group in block.groups if group.name)
    note = f"{path.name}: groups of neither cells nor their sides are left out: {', '.join(names)}."
    return [note] if names else []


def _distinct_cells(blocks: list[Block]) -> tuple[Indices, list[Indices]]:
    """The cells, and the cell number of each block's rows. Files repeat a cell to tag it twice."""
    rows = np.concatenate([block.corners for block in blocks])
    first = first_occurrences(rows)
    is_first = first == np.arange(len(rows))
    numbers = (np.cumsum(is_first) - 1)[first]
    return rows[is_first], np.split(numbers, np.cumsum([len(b.nodes) for b in blocks])[:-1])


def _merged(groups: Iterable[Group]) -> list[Group]:
    parts = defaultdict(list)
    for group in groups:
        if len(group.members):
            parts[group.name, group.number, group.tag_set].append(group.members)
    labels = sorted(parts, key=lambda label: (label[1] is None, label[1] or 0))
    return [Group(*label[:2], np.concatenate(parts[label]), label[2]) for label in labels]


def _regions(blocks: list[Block], numbers: list[Indices]) -> list[Group]:
    groups = _merged(
        replace(group, members=cells[group.members])
        for block, cells in zip(blocks, numbers, strict=True)
        for group in block.groups
    )
    return [replace(group, members=np.unique(group.members)) for group in groups]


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


def _boundaries(raw: RawMesh, vertex_of: Indices, cells: Indices, kind: CellKind) -> list[Group]:
    """The groups of facets, inner ones too."""
    tagged = _merged(
        replace(group, members=vertex_of[block.corners[group.members]])
        for block in raw.blocks
        if block.kind == FACET_KIND[kind]
        for group in block.groups
    )
    boundaries = []
    if tagged:
        sides = _sides_among(np.concatenate([group.members for group in tagged]), cells, kind)
        boundaries = _keep_sides(told_apart(tagged, raw.files[0].stem), sides, raw.files[0])
    taken = {label for group in boundaries for label in (group.name, group.number)}
    return boundaries + list(_node_set_boundaries(raw, vertex_of, cells, kind, taken))


def _node_set_boundaries(
    raw: RawMesh, vertex_of: Indices, cells: Indices, kind: CellKind, taken: set[str | int | None]
) -> Iterator[Group]:
    """The outer facets that each set covers, or else the inner ones.

    A side set may have `taken` its name or number.
    """
    for group in raw.node_sets:
        check_numbering(group.members, len(vertex_of), "node set entry", raw.files[0])
        sides = _sides_among(vertex_of[group.members], cells, kind)
        first = first_occurrences(sides)
        uses = np.bincount(first, minlength=len(sides))
        facets = sides[uses == (1 if (uses == 1).any() else 2)]
        name = None if group.name in taken else group.name
        number = None if group.number in taken else group.number
        if name is None and number is None:
            name = f"nodeset_{group.number}"
        if len(facets):
            yield Group(name, number, facets)


def _sides_among(points: Indices, cells: Indices, kind: CellKind) -> Indices:
    """Every side of a cell whose corners are all among `points`; inner ones come twice."""
    marks = np.isin(cells, points)
    return np.concatenate([cells[marks[:, side].all(axis=1)][:, side] for side in kind.sides])


def _keep_sides(groups: list[Group], sides: Indices, path: Path) -> list[Group]:
    """Each group's facets once, without those that belong to no cell."""
    members = [group.members for group in groups]
    first = first_occurrences(np.concatenate([sides, *members]))
    matches = np.split(first, np.cumsum([len(sides), *map(len, members)])[:-1])[1:]
    kept = []
    for group, match in zip(groups, matches, strict=True):
        found = match < len(sides)
        if not found.all():
            warn(
                f"{path.name}: {(~found).sum():,} of the {len(found):,} facets of group "
                f"{group.name or group.number} are not sides of any cell, and are left out. "
                "Mesh them with the cells: in Gmsh, embed the curve or surface."
            )
        if found.any():
            kept.append(replace(group, members=sides[np.unique(match[found])]))
    return kept
