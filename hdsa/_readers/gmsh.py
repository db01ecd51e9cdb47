"""Gmsh's formats 2.2 and 4.1.

meshio keeps only the first physical group of an entity, fails where some entities have none,
and maps unknown node numbers to real nodes; so the few sections that matter are read here.
"""

import re
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hdsa._errors import InputError
from hdsa._readers import cell_kinds as kinds
from hdsa._readers.files import quoted
from hdsa._readers.gmsh_sections import Section, read_sections
from hdsa._readers.mesh_data import Group
from hdsa._readers.raw_mesh import Block, RawMesh, groups_by_value

type Indices = NDArray[np.int64]
type Nodes = tuple[Indices, NDArray[np.float64]]
type PhysicalTags = dict[tuple[int, int], list[int]]

# For each kind, the node count of each of Gmsh's element types.
_ELEMENT_TYPES = {
    kinds.VERTEX: {15: 1},
    kinds.LINE: {1: 2, 8: 3, 26: 4, 27: 5, 28: 6},
    kinds.TRIANGLE: {2: 3, 9: 6, 20: 9, 21: 10, 22: 12, 23: 15, 24: 15, 25: 21},
    kinds.QUADRILATERAL: {3: 4, 10: 9, 16: 8, 36: 16, 37: 25, 38: 36},
    kinds.TETRAHEDRON: {4: 4, 11: 10, 29: 20, 30: 35, 31: 56},
    kinds.HEXAHEDRON: {5: 8, 12: 27, 17: 20, 92: 64, 93: 125},
    kinds.PRISM: {6: 6, 13: 18, 18: 15},
    kinds.PYRAMID: {7: 5, 14: 14, 19: 13},
}


class _Elements(NamedTuple):
    kind: kinds.CellKind
    tags: Indices
    node_tags: Indices
    groups: list[Group]


def read_gmsh(path: Path) -> RawMesh:
    """Elements with their physical groups, and $ElementData as cell arrays."""
    version, stream = read_sections(path)
    sections = defaultdict(list)
    for section in stream:
        sections[section.name].append(section)
    if sections["PartitionedEntities"]:
        raise InputError(f"{path}: the mesh is partitioned. Save it from Gmsh without `-part`.")
    for name in ("Nodes", "Elements"):
        if len(sections[name]) != 1:
            raise InputError(
                f"{path}: expected one ${name} section, but found {len(sections[name])}. "
                "The file may be truncated: export it again, as a single mesh."
            )
    (nodes,), (listing,) = sections["Nodes"], sections["Elements"]
    node_tags, points = _nodes_2(nodes) if version == 2 else _nodes_4(nodes)
    nodes.finish()
    if version == 2:
        elements = list(_elements_2(listing))
    else:
        elements = list(_elements_4(listing, _physical_tags(sections["Entities"])))
    listing.finish()
    names = _physical_names(sections["PhysicalNames"])
    data = dict(map(_element_data, sections["ElementData"]))
    node_index = _Index(node_tags, nodes)
    return RawMesh(points, [_block(e, node_index, names, data, path) for e in elements], (path,))


class _Index:
    """Finds the position of a tag. Tags may be sparse and unordered."""

    def __init__(self, tags: Indices, section: Section) -> None:
        self._order = np.argsort(tags)
        self._tags = tags[self._order]
        if len(repeated := self._tags[1:][np.diff(self._tags) == 0]):
            raise section.error(f"lists number {repeated[0]} twice")

    def find(self, tags: Indices) -> Indices:
        """-1 for a tag that is not there."""
        if len(self._tags) == 0:
            return np.full_like(tags, -1)
        slots = np.searchsorted(self._tags, tags).clip(max=len(self._tags) - 1)
        return np.where(self._tags[slots] == tags, self._order[slots], -1)


def _block(
    elements: _Elements,
    node_index: _Index,
    names: dict[tuple[int, int | None], str],
    data: dict[str, tuple[_Index, NDArray[np.float64]]],
    path: Path,
) -> Block:
    nodes = node_index.find(elements.node_tags)
    if (nodes < 0).any():
        row, column = np.argwhere(nodes < 0)[0]
        raise InputError(
            f"{path}: element {elements.tags[row]} uses node {elements.node_tags[row, column]}, "
            "which $Nodes does not list. Export the mesh again."
        )
    groups = [
        Group(names.get((elements.kind.dimension, group.number)), group.number, group.members)
        for group in elements.groups
        if group.number != 0  # Gmsh's way to say "in no group"
    ]
    arrays = {name: values[index.find(elements.tags)] for name, (index, values) in data.items()}
    return Block(elements.kind, nodes, groups, arrays)


def _physical_names(sections: list[Section]) -> dict[tuple[int, int | None], str]:
    names: dict[tuple[int, int | None], str] = {}
    for section in sections:
        for _ in range(section.count_line()):
            line = section.text_line()
            entry = re.fullmatch(r'([0-3])\s+(-?[0-9]{1,18})\s+"(.*)"', line)
            if entry is None:
                raise section.error(f'has {quoted(line)} in place of `dimension number "name"`')
            if entry[3]:
                names[int(entry[1]), abs(int(entry[2]))] = entry[3]
        section.finish()
    return names


def _physical_tags(sections: list[Section]) -> PhysicalTags:
    tags = {}
    for section in sections:
        for dimension, count in enumerate(section.take("size", 4)):
            for _ in range(count):
                entity = section.one("int")
                section.take("float", 6 if dimension else 3)
                # A negative tag only reverses the orientation.
                tags[dimension, entity] = np.abs(section.take("int", section.one("size"))).tolist()
                if dimension:
                    section.take("int", section.one("size"))
        section.finish()
    return tags


def _nodes_2(section: Section) -> Nodes:
    tags, points = section.table(section.count_line(), ("int", 1), ("float", 3))
    return tags.ravel(), points


def _nodes_4(section: Section) -> Nodes:
    tags, points = [np.empty(0, np.int64)], [np.empty((0, 3))]
    for _ in range(section.take("size", 4)[0]):
        dimension, _, parametric = section.take("int", 3).tolist()
        count = section.one("size")
        tags.append(section.take("size", count))
        extra = dimension if parametric else 0
        points.append(section.table(count, ("float", 3), ("float", extra))[0])
    return np.concatenate(tags), np.concatenate(points)


def _element_type(number: int, section: Section) -> tuple[kinds.CellKind, int]:
    for kind, node_counts in _ELEMENT_TYPES.items():
        if number in node_counts:
            return kind, node_counts[number]
    raise section.error(f"has the unknown element type {number}; use order 1 or 2")


def _elements_4(section: Section, physical: PhysicalTags) -> Iterator[_Elements]:
    blocks, declared, _, _ = section.take("size", 4).tolist()
    for _ in range(blocks):
        dimension, entity, type_number = section.take("int", 3).tolist()
        kind, nodes = _element_type(type_number, section)
        tags, node_tags = section.table(section.one("size"), ("size", 1), ("size", nodes))
        rows = np.arange(len(tags))
        groups = [Group(None, number, rows) for number in physical.get((dimension, entity), [])]
        declared -= len(tags)
        yield _Elements(kind, tags.ravel(), node_tags, groups)
    if declared:
        raise section.error("does not have the number of elements that it declares")


def _elements_2(section: Section) -> Iterator[_Elements]:
    declared = section.count_line()
    stream = section.remaining_ints()
    layouts = _record_starts(stream, section)
    if (found := sum(map(len, layouts.values()))) != declared:
        raise section.error(f"has {found:,} elements, but declares {declared:,}")
    # After its own number, an ASCII element repeats its type and its number of tags.
    first_tag = 1 if section.binary else 3
    for (type_number, tag_count), offsets in layouts.items():
        kind, nodes = _element_type(type_number, section)
        starts = np.array(offsets, dtype=np.int64)
        groups = groups_by_value(np.abs(stream[starts + first_tag])) if tag_count else []
        node_tags = stream[starts[:, None] + first_tag + tag_count + np.arange(nodes)]
        yield _Elements(kind, stream[starts], node_tags, groups)


def _record_starts(stream: Indices, section: Section) -> dict[tuple[int, int], list[int]]:
    """Where each element starts in format 2.2, by its type and its number of tags."""
    starts: dict[tuple[int, int], list[int]] = defaultdict(list)
    position = 0
    while position + 3 <= len(stream):
        if section.binary:
            type_number, count, tag_count = stream[position : position + 3].tolist()
            position, before_tags = position + 3, 1
        else:
            _, type_number, tag_count = stream[position : position + 3].tolist()
            count, before_tags = 1, 3
        width = before_tags + tag_count + _element_type(type_number, section)[1]
        end = position + count * width
        if count < 0 or tag_count < 0 or end > len(stream):
            raise section.error("ends within an element")
        starts[type_number, tag_count].extend(range(position, end, width))
        position = end
    if position != len(stream):
        raise section.error("ends within an element")
    return starts


def _element_data(section: Section) -> tuple[str, tuple[_Index, NDArray[np.float64]]]:
    """The name, the elements and their values. A last row of NaN serves elements not listed."""
    strings = [section.text_line().strip('"') for _ in range(section.count_line())]
    for _ in range(section.count_line()):
        section.text_line()
    integers = [section.count_line() for _ in range(section.count_line())]
    if not strings or len(integers) < 3 or not 1 <= integers[1] <= 9:
        raise section.error("lacks its name, or its number of components or of elements")
    tags, values = section.table(integers[2], ("int", 1), ("float", integers[1]))
    section.finish()
    values = np.vstack([values, np.full(integers[1], np.nan)])
    return strings[0], (_Index(tags.ravel(), section), values[:, 0] if integers[1] == 1 else values)
