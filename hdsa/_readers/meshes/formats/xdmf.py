"""XDMF meshes and tags, as meshio, OpenGeoSys, DOLFINx and legacy DOLFIN write them.

meshio reads only a file of one grid, and DOLFINx puts each set of tags in a grid of its own.
"""

import math
import re
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element

import numpy as np
from numpy.typing import NDArray

from hdsa._collective import together, total
from hdsa._errors import InputError
from hdsa._readers.meshes.data import Block, RawMesh, renumbered, tag_groups
from hdsa._readers.meshes.data import cell_kinds as kinds
from hdsa._readers.meshes.formats.xdmf_data import XdmfFile
from hdsa._readers.text import damaged, quoted

# Their kind, their nodes, and which of the topology's rows they are.
type Cells = tuple[kinds.CellKind, NDArray[np.int64], NDArray[np.int64] | slice]

# Every rank has to parse the numbers that stand in the XML itself.
_LONGEST_TEXT = 100_000
_KINDS = {
    "polyv": kinds.VERTEX,
    "polyl": kinds.LINE,
    "edge": kinds.LINE,
    "tri": kinds.TRIANGLE,
    "quad": kinds.QUADRILATERAL,
    "tet": kinds.TETRAHEDRON,
    "hex": kinds.HEXAHEDRON,
    "wedge": kinds.PRISM,
    "pyramid": kinds.PYRAMID,
}
# The codes of a mixed topology. Vertices and lines are followed by their number of nodes.
_MIXED = {
    1: "Polyvertex",
    2: "Polyline",
    4: "Triangle",
    5: "Quadrilateral",
    6: "Tetrahedron",
    7: "Pyramid",
    8: "Wedge",
    9: "Hexahedron",
    34: "Edge_3",
    35: "Quadrilateral_9",
    36: "Triangle_6",
    37: "Quadrilateral_8",
    38: "Tetrahedron_10",
    48: "Hexahedron_20",
    50: "Hexahedron_27",
}


def is_divisible(path: Path) -> bool:
    """Whether a rank can read its share of an XDMF file without reading the rest."""
    root = XdmfFile(path).root
    is_text = (len(item.text or "") > _LONGEST_TEXT for item in root.iter("DataItem"))
    return not (
        any(is_text) or any(_name(each).lower() == "mixed" for each in root.iter("Topology"))
    )


def read_xdmf(path: Path, comm: Any = None) -> RawMesh:
    """Every grid of the file. One without its own points or cells uses the first grid's."""
    with together(comm):
        file = XdmfFile(path, comm)
    points, first_cells, blocks = None, None, []
    for grid in _grids(file.root):
        topology, geometry = grid.find("Topology"), grid.find("Geometry")
        cells = first_cells if topology is None else _cells(file, topology)
        if cells is None:
            continue
        first_cells = first_cells or cells
        own_blocks = list(_blocks(file, grid, cells))
        own_points = None if geometry is None else _points(file, geometry)
        if points is None:
            points = own_points
        else:
            own_blocks = renumbered(RawMesh(own_points, own_blocks, (path,), comm=comm), points)
        blocks += own_blocks
    return RawMesh(points, blocks, tuple(file.files), comm=comm)


def _grids(root: Element) -> Iterator[Element]:
    """Of a time series, only the first step, which may hold the mesh, and the last."""
    between = set()
    for series in (grid for grid in root.iter("Grid") if grid.get("CollectionType") == "Temporal"):
        steps = series.findall("Grid")
        between.update(steps[1:-1])
        if len(steps) > 1:  # a cell whose tag changes must not stay in its first group too
            renewed = {attribute.get("Name") for attribute in steps[-1].findall("Attribute")}
            for attribute in steps[0].findall("Attribute"):
                if attribute.get("Name") in renewed:
                    steps[0].remove(attribute)
    return (grid for grid in root.iter("Grid") if grid.find("Grid") is None and grid not in between)


def _points(file: XdmfFile, geometry: Element) -> NDArray[np.float64]:
    geometry = file.referenced(geometry)
    layout = geometry.get("GeometryType", geometry.get("Type", "XYZ")).upper()
    if layout not in ("XY", "XYZ"):
        raise InputError(f"{file.path}: the geometry {quoted(layout)} is not read. Save it as XYZ.")
    shape = file.shape(geometry)
    if math.prod(shape) % len(layout) or shape[1:] not in ((), (len(layout),)):
        raise damaged(file.path, "XDMF", f"{layout} points have the shape {shape}")
    return file.rows(geometry, (len(layout),)).astype(np.float64, copy=False)


def _name(topology: Element) -> str:
    return topology.get("TopologyType", topology.get("Type", ""))


def _cell_type(name: str, path: Path) -> tuple[kinds.CellKind, int]:
    for start, kind in _KINDS.items():
        if name.lower().startswith(start):
            nodes = re.search(r"_([0-9]{1,4})$", name)
            return kind, int(nodes[1]) if nodes else kind.corners
    raise InputError(f"{path}: the cell type {quoted(name)} is not read. {kinds.REMESH}")


def _cells(file: XdmfFile, topology: Element) -> list[Cells]:
    topology = file.referenced(topology)
    if (name := _name(topology)).lower() == "mixed":
        return _mixed_cells(_point_numbers(file, topology, ()), file.path)
    (kind, nodes), shape = _cell_type(name, file.path), file.shape(topology)
    nodes = shape[1] if len(shape) == 2 and shape[1] > 1 else nodes
    if nodes < kind.corners or math.prod(shape) % nodes:
        raise damaged(file.path, "XDMF", f"{name} cells have the shape {shape}")
    return [(kind, _point_numbers(file, topology, (nodes,)), slice(None))]


def _point_numbers(file: XdmfFile, topology: Element, row: tuple[int, ...]) -> NDArray[np.int64]:
    values = file.rows(topology, row)
    numbers = values.astype(np.int64, copy=False)
    with together(file.comm):
        if (numbers != values).any() or topology.get("BaseOffset", "0") != "0":
            raise damaged(file.path, "XDMF", "a topology's point numbers must be whole, from 0")
    return numbers


def _mixed_cells(stream: NDArray[np.int64], path: Path) -> list[Cells]:
    types = {code: _cell_type(name, path) for code, name in _MIXED.items()}
    found = defaultdict(list)
    position, row = 0, 0
    while position < len(stream):
        code = int(stream[position])
        if code not in types:
            raise InputError(f"{path}: cell {row + 1} has the unknown type {code}. {kinds.REMESH}")
        position += 2 if code <= 2 else 1
        found[types[code]].append((position, row))
        position, row = position + types[code][1], row + 1
    if position != len(stream):
        raise damaged(path, "XDMF", "the mixed topology ends within a cell")
    cells: list[Cells] = []
    for (kind, nodes), entries in found.items():
        starts, rows = np.array(entries).T
        cells.append((kind, stream[starts[:, None] + np.arange(nodes)], rows))
    return cells


def _blocks(file: XdmfFile, grid: Element, cells: list[Cells]) -> Iterator[Block]:
    count = total(file.comm, sum(len(nodes) for _, nodes, _ in cells))
    arrays: dict[str, NDArray[Any]] = {}
    for attribute in grid.findall("Attribute"):
        if attribute.get("Center", "Node").lower() == "cell":
            name, shape = attribute.get("Name", ""), file.shape(attribute)
            if shape[0] != count:
                reason = f"{quoted(name)} has {shape[0]:,} values for {count:,} cells"
                raise damaged(file.path, "XDMF", reason)
            arrays[name] = file.rows(attribute, () if math.prod(shape) == count else shape[1:])
    for kind, nodes, rows in cells:
        own = {name: values[rows] for name, values in arrays.items()}
        yield Block(kind, nodes, tag_groups(own, file.comm), own)
