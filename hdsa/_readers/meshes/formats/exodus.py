"""Exodus II meshes, in classic netCDF or netCDF-4. meshio needs netCDF4, and skips side sets."""

import io
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hdsa._errors import InputError
from hdsa._readers.meshes.data import Block, Group, RawMesh
from hdsa._readers.meshes.data import cell_kinds as kinds
from hdsa._readers.text import (
    damaged,
    decode,
    library_errors,
    limits,
    quoted,
    read_bytes,
    read_start,
)

_KINDS = {
    **dict.fromkeys(("SPH", "CIR"), kinds.VERTEX),
    **dict.fromkeys(("BAR", "BEA", "TRU", "EDG"), kinds.LINE),
    **dict.fromkeys(("QUA", "SHE"), kinds.QUADRILATERAL),
    "TRI": kinds.TRIANGLE,
    "TET": kinds.TETRAHEDRON,
    "HEX": kinds.HEXAHEDRON,
    "WED": kinds.PRISM,
    "PYR": kinds.PYRAMID,
}
_USED = r"coord[xyz]?|connect\d+|(elem_ss|side_ss|node_ns)\d+|.._(prop1|names)|\w+_elem_var\w*"


class _File:
    """The arrays that describe the mesh, and the element type of each `connect` array."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.arrays: dict[str, NDArray[Any]] = {}
        self.element_types: dict[str, str] = {}
        start = read_start(path)
        if start.startswith(b"CDF\5"):
            raise InputError(f"{path}: CDF-5 is not read. Convert it with `nccopy -k netCDF-4`.")
        for name, values, element_type in (_classic if start.startswith(b"CDF") else _hdf5)(path):
            self.arrays[name] = values
            text = element_type.decode() if isinstance(element_type, bytes) else str(element_type)
            self.element_types[name] = text.strip().upper()

    def numbers(self, name: str) -> NDArray[np.int64]:
        """An array that counts from 1, made to count from 0."""
        return self.arrays[name].astype(np.int64) - 1

    def names(self, variable: str) -> list[str]:
        rows = self.arrays.get(variable, np.empty(0))
        return [decode(row.tobytes().split(b"\0")[0], self.path).text.strip() for row in rows]

    def labels(self, prefix: str, variable: str) -> Iterator[tuple[int, str | None, int]]:
        """The position from 1, the name and the number of each block or set that is not empty."""
        names = self.names(f"{prefix}_names")
        for index, number in enumerate(self.arrays.get(f"{prefix}_prop1", [])):
            if f"{variable}{index + 1}" in self.arrays:
                yield index + 1, names[index] or None if names else None, int(number)


def read_exodus(path: Path) -> RawMesh:
    """Element blocks become regions; side sets and node sets, boundaries."""
    with library_errors(path, "Exodus II"):
        file = _File(path)
        axes = [file.arrays[f"coord{axis}"] for axis in "xyz" if f"coord{axis}" in file.arrays]
        axes = axes or list(file.arrays.get("coord", np.empty(0)))
        if len(axes) not in (2, 3) or any(axis.ndim != 1 for axis in axes):
            raise damaged(path, "Exodus II", "it has no 2D or 3D coordinates")
        points = np.column_stack(axes).astype(np.float64)
        blocks = {label[0]: _block(file, *label) for label in file.labels("eb", "connect")}
        sides = [
            block
            for label in file.labels("ss", "elem_ss")
            for block in _side_blocks(file, blocks, points.shape[1], *label)
        ]
        node_sets = [
            Group(name, number, file.numbers(f"node_ns{index}").ravel())
            for index, name, number in file.labels("ns", "node_ns")
        ]
    return RawMesh(points, [*blocks.values(), *sides], (path,), node_sets)


def _classic(path: Path) -> Iterator[tuple[str, NDArray[Any], object]]:
    from scipy.io import netcdf_file

    # From memory, where a damaged header cannot ask for more bytes than the file has.
    with netcdf_file(io.BytesIO(read_bytes(path)), mmap=False) as file:
        for name, variable in file.variables.items():
            if re.fullmatch(_USED, name):
                yield name, variable.data, getattr(variable, "elem_type", "")


def _hdf5(path: Path) -> Iterator[tuple[str, NDArray[Any], object]]:
    import h5py

    with h5py.File(path, "r", locking=False) as file:
        for name, dataset in file.items():
            if re.fullmatch(_USED, name) and not name.startswith("num_"):
                limits.require_memory(32 * dataset.size, f"{path}: the array {name}")
                yield name, np.asarray(dataset), dataset.attrs.get("elem_type", "")


def _block(file: _File, index: int, name: str | None, number: int) -> Block:
    element_type = file.element_types[f"connect{index}"]
    nodes = file.numbers(f"connect{index}")
    kind = _KINDS.get(element_type[:3])
    if element_type.startswith("SHELL") and nodes.shape[-1] < 4:
        kind = kinds.TRIANGLE if nodes.shape[-1] == 3 else kinds.LINE
    if kind is None or nodes.ndim != 2 or nodes.shape[1] < kind.corners:
        raise InputError(
            f"{file.path}: block {number} has elements of type {quoted(element_type)}, which are "
            f"not read. {kinds.REMESH}"
        )
    arrays = {}
    for position, variable in enumerate(file.names("name_elem_var"), 1):
        history = file.arrays.get(f"vals_elem_var{position}eb{index}", np.empty(0))
        if len(history):
            arrays[variable] = history[-1].astype(np.float64).reshape(len(nodes))
    return Block(kind, nodes, [Group(name, number, np.arange(len(nodes)))], arrays)


def _side_blocks(
    file: _File, blocks: dict[int, Block], axes: int, index: int, name: str | None, number: int
) -> Iterator[Block]:
    elements, sides = file.numbers(f"elem_ss{index}"), file.numbers(f"side_ss{index}")
    if ((elements < 0) | (elements >= sum(len(b.nodes) for b in blocks.values()))).any():
        raise damaged(file.path, "Exodus II", f"side set {number} lists an unknown element")
    start = 0
    for position, block in blocks.items():
        inside = (elements >= start) & (elements < start + len(block.nodes))
        rows, own_sides = elements[inside] - start, sides[inside]
        start += len(block.nodes)
        if block.kind not in kinds.FACET_KIND:
            continue
        if (own_sides < 0).any():
            raise damaged(file.path, "Exodus II", f"side set {number} lists an unknown side")
        # A shell's first two sides are its faces; a triangle in space is a shell too.
        is_shell = "SHELL" in file.element_types[f"connect{position}"]
        if is_shell or (block.kind == kinds.TRIANGLE and axes == 3):
            rows, own_sides = rows[own_sides >= 2], own_sides[own_sides >= 2] - 2
        nodes = block.nodes[rows[:, None], np.array(block.kind.sides)[own_sides]]
        yield Block(
            kinds.FACET_KIND[block.kind], nodes, [Group(name, number, np.arange(len(rows)))]
        )
