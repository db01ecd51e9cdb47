"""The boundaries and regions of a mesh. All is collective over the ranks that hold its blocks."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from hdsa._collective import Lookup, Route, from_all, look_up, total
from hdsa._progress import warn
from hdsa._readers.meshes.data import (
    FACET_KIND,
    Block,
    CellKind,
    Group,
    Indices,
    RawMesh,
    check_numbering,
    sent_groups,
    told_apart,
)
from hdsa._readers.meshes.joins import first_occurrences, meeting_ranks


def regions_of(blocks: list[Block], numbers: list[Indices], held: int, raw: RawMesh) -> list[Group]:
    """`numbers` are the cells of each block's rows. This rank holds `held` of the cells."""
    tagged = (
        replace(group, members=cells[group.members])
        for block, cells in zip(blocks, numbers, strict=True)
        for group in block.groups
    )
    ends = np.cumsum(from_all(raw.comm, held))
    groups = sent_groups(
        _merged(tagged, raw.comm), lambda cells: np.searchsorted(ends, cells, "right"), raw.comm
    )
    groups = [replace(group, members=np.unique(group.members)) for group in groups]
    return told_apart(groups, raw.files[0].stem)


def boundaries_of(raw: RawMesh, vertex_of: Indices, cells: Indices, kind: CellKind) -> list[Group]:
    """The groups of facets, inner ones too."""
    path, comm, tagged = raw.files[0], raw.comm, []
    for block in raw.blocks:
        if block.kind == FACET_KIND[kind]:
            facets = look_up(vertex_of, block.corners, comm)
            tagged += [replace(group, members=facets[group.members]) for group in block.groups]
    boundaries = []
    if tagged := _merged(tagged, comm):
        corners = np.concatenate([group.members for group in tagged])
        sides = _sides_among(corners, len(vertex_of), cells, kind, comm)
        tagged = sent_groups(tagged, lambda facets: meeting_ranks(facets, comm), comm)
        boundaries = _keep_sides(told_apart(tagged, path.stem), sides, path, comm)
    taken = {label for group in boundaries for label in (group.name, group.number)}
    return boundaries + list(_node_set_boundaries(raw, vertex_of, cells, kind, taken))


def unused_groups(blocks: list[Block], kind: CellKind, path: Path) -> list[str]:
    """Only those with a name, since Gmsh may number every point and curve of its own accord."""
    lower = (block for block in blocks if block.kind not in (kind, FACET_KIND[kind]))
    names = dict.fromkeys(group.name for block in lower for group in block.groups if group.name)
    note = f"{path.name}: groups of neither cells nor their sides are left out: {', '.join(names)}."
    return [note] if names else []


def _merged(groups: Iterable[Group], comm: Any) -> list[Group]:
    listed, parts = list(groups), defaultdict(list)
    sizes = total(comm, np.array([len(group.members) for group in listed]))
    for group, size in zip(listed, sizes, strict=True):
        if size:
            parts[group.name, group.number, group.tag_set].append(group.members)
    labels = sorted(parts, key=lambda label: (label[1] is None, label[1] or 0))
    return [Group(*label[:2], np.concatenate(parts[label]), label[2]) for label in labels]


def _node_set_boundaries(
    raw: RawMesh, vertex_of: Indices, cells: Indices, kind: CellKind, taken: set[str | int | None]
) -> Iterator[Group]:
    """The outer facets that each set covers, or else the inner ones.

    A side set may have `taken` its name or number. Files with node sets are read by one rank.
    """
    for group in raw.node_sets:
        check_numbering(group.members, len(vertex_of), "node set entry", raw.files[0])
        sides = _sides_among(vertex_of[group.members], len(vertex_of), cells, kind, None)
        first = first_occurrences(sides)
        uses = np.bincount(first, minlength=len(sides))
        facets = sides[uses == (1 if (uses == 1).any() else 2)]
        name = None if group.name in taken else group.name
        number = None if group.number in taken else group.number
        if name is None and number is None:
            name = f"nodeset_{group.number}"
        if len(facets):
            yield Group(name, number, facets)


def _sides_among(points: Indices, held: int, cells: Indices, kind: CellKind, comm: Any) -> Indices:
    """Every side of a cell whose corners are all among `points`, on its meeting rank.

    Inner ones come twice. The ranks' `held` add up to more than any point's number.
    """
    marks = look_up(Lookup(held, points[points >= 0], comm).marks(), cells, comm)
    sides = np.concatenate([cells[marks[:, side].all(axis=1)][:, side] for side in kind.sides])
    return Route(meeting_ranks(sides, comm), comm).send(sides)


def _keep_sides(groups: list[Group], sides: Indices, path: Path, comm: Any) -> list[Group]:
    """Each group's facets once, without those that belong to no cell."""
    members = [group.members for group in groups]
    first = first_occurrences(np.concatenate([sides, *members]))
    matches = np.split(first, np.cumsum([len(sides), *map(len, members)])[:-1])[1:]
    counts = total(comm, np.array([[len(each), (each >= len(sides)).sum()] for each in matches]))
    kept = []
    for group, match, (count, strays) in zip(groups, matches, counts, strict=True):
        if strays:
            warn(
                f"{path.name}: {strays:,} of the {count:,} facets of group "
                f"{group.name or group.number} are not sides of any cell, and are left out. "
                "Mesh them with the cells: in Gmsh, embed the curve or surface."
            )
        if strays < count:
            kept.append(replace(group, members=sides[np.unique(match[match < len(sides)])]))
    return kept
