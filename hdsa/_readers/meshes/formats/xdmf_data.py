"""The arrays of an XDMF file, which lie in its text or in HDF5 files."""

import math
import re
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np
from numpy.typing import NDArray

from hdsa._collective import together
from hdsa._errors import InputError
from hdsa._operators import Layout
from hdsa._readers.text import (
    NumberText,
    damaged,
    file_size,
    library_errors,
    limits,
    quoted,
    read_text,
)


class XdmfFile:
    """The XML tree `root`, and the `files` opened so far. The ranks of `comm` share each array."""

    def __init__(self, path: Path, comm: Any = None) -> None:
        self.path, self.comm = path, comm
        self.files = [path]
        text = read_text(path).lstrip()
        with library_errors(path, "XDMF"):
            self.root = ElementTree.fromstring(text)
        if self.root.tag != "Xdmf":
            raise damaged(path, "XDMF", f"its root is {quoted(self.root.tag)}")

    def shape(self, parent: ElementTree.Element) -> tuple[int, ...]:
        """That of the array of a Topology, Geometry or Attribute, as the file declares it."""
        item = self._item(parent)
        if (sort := item.get("ItemType", "Uniform")).lower() != "uniform":
            raise InputError(
                f"{self.path}: a DataItem of type {quoted(sort)} is not read. Open the file in "
                "ParaView, and save it as .vtu."
            )
        counts = item.get("Dimensions", "").split()
        if not counts or not all(re.fullmatch(r"[0-9]{1,18}", count) for count in counts):
            raise damaged(self.path, "XDMF", f"a {parent.tag} has no valid Dimensions")
        if len(counts) > 3:
            raise damaged(self.path, "XDMF", f"a {parent.tag} has {len(counts)} Dimensions")
        return tuple(map(int, counts))

    def rows(self, parent: ElementTree.Element, row_shape: tuple[int, ...]) -> NDArray[Any]:
        """This rank's stretch of that array, which such rows must fill. Collective."""
        shape, item, width = self.shape(parent), self._item(parent), math.prod(row_shape)
        own = Layout.even(math.prod(shape) // (width or 1), self.comm).local
        wanted = range(own.start * width, own.stop * width)
        storage = item.get("Format", "XML").upper()
        with together(self.comm):
            limits.require_memory(32 * len(wanted), f"{self.path}: a {parent.tag} of {shape}")
            if storage not in ("XML", "HDF"):
                raise InputError(f"{self.path}: {quoted(storage)} data are not read. Save as HDF5.")
            values, size = (self._inline if storage == "XML" else self._stored)(item, wanted)
            if size != math.prod(shape):
                reason = f"a {parent.tag} declares {shape}, but has {size:,} values"
                raise damaged(self.path, "XDMF", reason)
        return values.reshape(own.stop - own.start, *row_shape)

    def _item(self, parent: ElementTree.Element) -> ElementTree.Element:
        item = parent.find("DataItem")
        if item is None:
            raise damaged(self.path, "XDMF", f"a {parent.tag} has no DataItem")
        return self.referenced(item)

    def referenced(self, element: ElementTree.Element) -> ElementTree.Element:
        """The element itself, or the one that its Reference points to."""
        reference = element.get("Reference")
        if reference is None:
            return element
        xpath = (element.text or "").strip() if reference == "XML" else reference
        with library_errors(self.path, "XDMF"):
            target = self.root.find("." + xpath.removeprefix("/Xdmf"))
        if target is None:
            raise damaged(self.path, "XDMF", f"nothing is at {quoted(xpath)}")
        return target

    def _inline(self, item: ElementTree.Element, wanted: range) -> tuple[NDArray[Any], int]:
        """The wanted values, and the count of all."""
        text = item.text or ""
        try:
            values = NumberText(text, self.path).values()
        except InputError as error:
            reason = str(error).removeprefix(f"{self.path}, ").split(". ")[0]
            raise damaged(self.path, "XDMF", f"in a DataItem, at its {reason}") from None
        # DOLFINx does not declare the type of its tags.
        declared = item.get("NumberType", item.get("DataType", "Int"))
        whole = declared != "Float" and re.search(r"[^-+0-9\s]", text) is None
        return values[wanted.start : wanted.stop].astype(np.int64 if whole else float), len(values)

    def _stored(self, item: ElementTree.Element, wanted: range) -> tuple[NDArray[Any], int]:
        import h5py

        address, _, selection = (item.text or "").strip().partition("|")
        name, _, inner = address.rpartition(":")
        path = self.path.parent / name
        try:
            file_size(path)
        except InputError as error:
            raise InputError(f"{self.path} keeps its data in {error}") from None
        self.files.append(path)
        # Without locking, which many cluster file systems refuse.
        with library_errors(path, "HDF5"), h5py.File(path, "r", locking=False) as file:
            dataset = file.get(inner)
            if not isinstance(dataset, h5py.Dataset) or dataset.dtype.kind not in "biuf":
                raise InputError(
                    f"{path}: it has no array {quoted(inner)}, which {self.path.name} names. "
                    "Export both files again."
                )
            part = [*(self._part(selection) if selection else ()), *[slice(None)] * dataset.ndim]
            axes = [range(count)[each] for count, each in zip(dataset.shape, part, strict=False)]
            values = _read_stretch(dataset, axes, wanted, f"{path}: the array {inner}")
        kind = np.float64 if values.dtype.kind == "f" else np.int64
        return values.astype(kind, copy=False), math.prod(map(len, axes))

    def _part(self, selection: str) -> tuple[slice, ...]:
        """OpenGeoSys keeps all steps in one array, and selects by `starts:strides:counts:sizes`."""
        with library_errors(self.path, "XDMF"):
            starts, strides, counts, _ = (map(int, each.split()) for each in selection.split(":"))
            return tuple(
                slice(start, start + stride * count, stride)
                for start, stride, count in zip(starts, strides, counts, strict=True)
            )


def _read_stretch(dataset: Any, axes: list[range], wanted: range, what: str) -> NDArray[Any]:
    """Some consecutive values of those that `axes` select. Only the rows around them are read."""
    axes, width, skipped = list(axes), math.prod(map(len, axes)), 0
    for axis, steps in enumerate(axes):
        if width and len(steps) > 1:
            width //= len(steps)
            axes[axis] = steps[wanted.start // width : -(-wanted.stop // width)]
            skipped = wanted.start // width * width
            break
    limits.require_memory(32 * math.prod(map(len, axes)), what)
    values = np.ravel(dataset[tuple(slice(each.start, each.stop, each.step) for each in axes)])
    return values[wanted.start - skipped : wanted.stop - skipped]
