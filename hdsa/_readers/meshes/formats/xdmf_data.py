"""The arrays of an XDMF file, which lie in its text or in HDF5 files."""

import math
import re
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np
from numpy.typing import NDArray

from hdsa._errors import InputError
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
    """The XML tree `root`, and the `files` opened so far."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.files = [path]
        text = read_text(path).lstrip()
        with library_errors(path, "XDMF"):
            self.root = ElementTree.fromstring(text)
        if self.root.tag != "Xdmf":
            raise damaged(path, "XDMF", f"its root is {quoted(self.root.tag)}")

    def data(self, parent: ElementTree.Element) -> NDArray[Any]:
        """The array of a Topology, Geometry or Attribute."""
        item = self._item(parent)
        if (sort := item.get("ItemType", "Uniform")).lower() != "uniform":
            raise InputError(
                f"{self.path}: a DataItem of type {quoted(sort)} is not read. Open the file in "
                "ParaView, and save it as .vtu."
            )
        counts = item.get("Dimensions", "").split()
        if not counts or not all(re.fullmatch(r"[0-9]{1,18}", count) for count in counts):
            raise damaged(self.path, "XDMF", f"a {parent.tag} has no valid Dimensions")
        shape = tuple(map(int, counts))
        limits.require_memory(32 * math.prod(shape), f"{self.path}: a {parent.tag} of {shape}")
        storage = item.get("Format", "XML").upper()
        if storage not in ("XML", "HDF"):
            raise InputError(f"{self.path}: {quoted(storage)} data are not read. Save as HDF5.")
        values = self._inline(item) if storage == "XML" else self._stored(item)
        if values.size != math.prod(shape) or len(shape) > 3:
            reason = f"a {parent.tag} declares {shape}, but has {values.size:,} values"
            raise damaged(self.path, "XDMF", reason)
        return values.reshape(shape)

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

    def _inline(self, item: ElementTree.Element) -> NDArray[Any]:
        text = item.text or ""
        try:
            values = NumberText(text, self.path).values()
        except InputError as error:
            reason = str(error).removeprefix(f"{self.path}, ").split(". ")[0]
            raise damaged(self.path, "XDMF", f"in a DataItem, at its {reason}") from None
        # DOLFINx does not declare the type of its tags.
        declared = item.get("NumberType", item.get("DataType", "Int"))
        whole = declared != "Float" and re.search(r"[^-+0-9\s]", text) is None
        return values.astype(np.int64) if whole else values

    def _stored(self, item: ElementTree.Element) -> NDArray[Any]:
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
            part = self._part(selection) if selection else (slice(None),) * dataset.ndim
            size = math.prod(len(range(n)[s]) for n, s in zip(dataset.shape, part, strict=False))
            limits.require_memory(32 * size, f"{path}: the array {inner}")
            values = np.asarray(dataset[part])
        return values.astype(np.float64 if values.dtype.kind == "f" else np.int64)

    def _part(self, selection: str) -> tuple[slice, ...]:
        """OpenGeoSys keeps all steps in one array, and selects by `starts:strides:counts:sizes`."""
        with library_errors(self.path, "XDMF"):
            starts, strides, counts, _ = (map(int, each.split()) for each in selection.split(":"))
            return tuple(
                slice(start, start + stride * count, stride)
                for start, stride, count in zip(starts, strides, counts, strict=True)
            )
