"""Gmsh's formats 2.2 and 4.1.

meshio keeps only the first physical group of an entity, fails where some entities have none,
and maps unknown node numbers to real nodes; so the few sections that matter are read here.
"""

import re
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from hdsa._errors import InputError
from hdsa._readers.meshes.data import Block, Group, Indices, RawMesh
from hdsa._readers.meshes.formats.gmsh_elements import (
    Elements,
    PhysicalTags,
    elements_2,
    elements_4,
)
from hdsa._readers.meshes.formats.gmsh_sections import Section, read_sections
from hdsa._readers.text import quoted

type Nodes = tuple[Indices, NDArray[np.float64]]


def read_gmsh(path: Path) -> RawMesh:
    """Elements with their physical groups, and $ElementData as cell arrays."""
    version, sections = read_sections(path)
    _check_sections(sections, path)
    (nodes,), (listing,) = sections["Nodes"], sections["Elements"]
    node_tags, points = _nodes_2(nodes) if version == 2 else _nodes_4(nodes)
    nodes.finish()
    if version == 2:
        elements = list(elements_2(listing))
    else:
        elements = list(elements_4(listing, _physical_tags(sections["Entities"])))
    listing.finish()
    names = _physical_names(sections["PhysicalNames"])
    data = dict(map(_element_data, sections["ElementData"]))
    node_index = _Index(node_tags, nodes)
    blocks = [_block(each, node_index, names, data, path) for each in elements]
    notes = []
    if names and not any(block.groups for block in blocks):
        notes.append(
            f"{path.name}: it names physical groups, but no element is in one. Gmsh's format 2.2 "
            "loses them with `-save_all`."
        )
    return RawMesh(points, blocks, (path,), notes=notes)


def _check_sections(sections: dict[str, list[Section]], path: Path) -> None:
    if sections["PartitionedEntities"]:
        raise InputError(f"{path}: the mesh is partitioned. Save it from Gmsh without `-part`.")
    if sections["ParametricNodes"]:
        raise InputError(f"{path}: the nodes are parametric. Save it without `-save_parametric`.")
    for name in ("Nodes", "Elements"):
        if len(sections[name]) != 1:
            raise InputError(
                f"{path}: expected one ${name} section, but found {len(sections[name])}. "
                "The file may be truncated: export it again, as a single mesh."
            )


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
    elements: Elements,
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
        extra = min(dimension, 3) if parametric else 0
        points.append(section.table(count, ("float", 3), ("float", extra))[0])
    return np.concatenate(tags), np.concatenate(points)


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
