"""The $Elements section of a Gmsh file."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from hdsa._readers.meshes.data import Group, Indices, groups_by_value
from hdsa._readers.meshes.data import cell_kinds as kinds
from hdsa._readers.meshes.formats.gmsh_sections import Section

type PhysicalTags = dict[tuple[int, int], list[int]]  # by an entity's dimension and number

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


class Elements(NamedTuple):
    """Elements of one type, with the file's own numbers for them and their nodes."""

    kind: kinds.CellKind
    tags: Indices
    node_tags: Indices
    groups: list[Group]


def _element_type(number: int, section: Section) -> tuple[kinds.CellKind, int]:
    for kind, node_counts in _ELEMENT_TYPES.items():
        if number in node_counts:
            return kind, node_counts[number]
    raise section.error(f"has the unknown element type {number}; use order 1 or 2")


def elements_4(section: Section, physical: PhysicalTags) -> Iterator[Elements]:
    """Format 4.1: a block for each entity, which carries the physical groups."""
    blocks, declared, _, _ = section.take("size", 4).tolist()
    for _ in range(blocks):
        dimension, entity, type_number = section.take("int", 3).tolist()
        kind, nodes = _element_type(type_number, section)
        tags, node_tags = section.table(section.one("size"), ("size", 1), ("size", nodes))
        rows = np.arange(len(tags))
        groups = [Group(None, number, rows) for number in physical.get((dimension, entity), [])]
        declared -= len(tags)
        yield Elements(kind, tags.ravel(), node_tags, groups)
    if declared:
        raise section.error("does not have the number of elements that it declares")


def elements_2(section: Section) -> Iterator[Elements]:
    """Format 2.2: each element's first tag is its physical group."""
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
        yield Elements(kind, stream[starts], node_tags, groups)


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
