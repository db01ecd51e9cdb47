"""The $Sections of a Gmsh file, as streams of numbers that read alike in ASCII and binary."""

import re
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hdsa._errors import InputError
from hdsa._readers.meshes.data import require_mesh_memory
from hdsa._readers.text import NumberText, decode, quoted, read_bytes

_VERSIONS = {"2": 2, "2.0": 2, "2.1": 2, "2.2": 2, "4.1": 4}
_FORMAT = rb"\$MeshFormat\s+(\S+)[ \t]+([01])[ \t]+([48])[ \t\r]*\n(.{4})"
_EXPORT = "Save it from Gmsh with `-format msh41` or `-format msh22`."


class Section:
    """Numbers come as "int", "size" or "float", which matters only in a binary file."""

    def __init__(
        self, name: str, data: bytes, path: Path, line: int, types: dict[str, str]
    ) -> None:
        self.name = name
        self.path = path
        self.binary = bool(types)
        self._data = data
        self._line = line
        self._types = types
        self._position = 0  # in bytes, or in `_values` once an ASCII section's numbers are parsed
        self._values: NDArray[np.float64] | None = None

    def text_line(self) -> str:
        """The next line. Lines come before a section's numbers, and are text even in binary."""
        found = re.compile(rb"\s*+(.+)\n").match(self._data, self._position)
        if found is None:
            raise self.error("ends too early")
        self._position = found.end()
        return decode(found[1], self.path).text.strip()

    def count_line(self) -> int:
        """A count that has a line to itself."""
        line = self.text_line()
        if not re.fullmatch(r"[0-9]{1,18}", line):
            raise self.error(f"has {quoted(line)} in place of a count")
        return int(line)

    def take(self, kind: str, count: int) -> NDArray[Any]:
        """The next `count` numbers."""
        return self.table(count, (kind, 1))[0].ravel()

    def one(self, kind: str) -> int:
        """The next number, a whole one."""
        return int(self.take(kind, 1)[0])

    def table(self, rows: int, *columns: tuple[str, int]) -> list[NDArray[Any]]:
        """Rows made of so many numbers of each kind: one (rows, width) array for each kind."""
        widths = [width for _, width in columns]
        if self.binary:
            widths = [np.dtype(self._types[kind]).itemsize * width for kind, width in columns]
        stream = np.frombuffer(self._data, np.uint8) if self.binary else self._ascii_values()
        start, end = self._position, self._position + rows * sum(widths)
        if rows < 0 or min(widths) < 0 or end > len(stream):
            require_mesh_memory(rows, f"entries in ${self.name}", self.path)
            raise self.error(f"has fewer entries than the {rows:,} that it declares")
        parts = np.split(stream[start:end].reshape(rows, sum(widths)), np.cumsum(widths)[:-1], 1)
        arrays = [self._typed(part, kind) for part, (kind, _) in zip(parts, columns, strict=True)]
        self._position = end
        return arrays

    def remaining_ints(self) -> NDArray[np.int64]:
        """Everything that is left."""
        if self.binary:
            return self.take("int", (len(self._data) - self._position) // 4)
        return self.take("int", len(self._ascii_values()) - self._position)

    def finish(self) -> None:
        """Refuse entries beyond the declared count, which would otherwise be lost."""
        if self.binary:
            surplus = bool(self._data[self._position :].strip())
        else:
            surplus = len(self._ascii_values()) > self._position
        if surplus:
            raise self.error("has more entries than it declares")

    def error(self, problem: str) -> InputError:
        place = str(self.path) if self.binary else f"{self.path}, line {self._line}"
        return InputError(f"{place}: ${self.name} {problem}. Export the mesh again.")

    def _ascii_values(self) -> NDArray[np.float64]:
        if self._values is None:
            line = self._line + self._data.count(b"\n", 0, self._position)
            text = self._data[self._position :].decode("latin-1")
            if "*" in text:
                raise self.error("has a * among its numbers")
            self._values, self._position = NumberText(text, self.path, line).values(), 0
        return self._values

    def _typed(self, part: NDArray[Any], kind: str) -> NDArray[Any]:
        if self.binary:
            part = np.ascontiguousarray(part).view(self._types[kind])
        if kind == "float":
            return part.astype(np.float64)
        whole = part.astype(np.int64)
        if not self.binary and (whole != part).any():
            raise self.error(f"has {part[whole != part][0]} in place of a whole number")
        return whole


def read_sections(path: Path) -> tuple[int, defaultdict[str, list[Section]]]:
    """The format's major version, and the sections of each name."""
    data = read_bytes(path)
    header = re.search(_FORMAT, data, re.DOTALL)
    if header is None or header[2] == b"0":
        data = decode(data, path).text.encode()
        header = re.search(_FORMAT, data, re.DOTALL)
    if header is None:
        raise InputError(f"{path}: there is no $MeshFormat, so this is no Gmsh mesh. {_EXPORT}")
    version = header[1].decode("latin-1")
    if version not in _VERSIONS:
        raise InputError(f"{path}: Gmsh's format {quoted(version)} is not read. {_EXPORT}")
    types = {}
    if header[2] == b"1":
        order = {b"\1\0\0\0": "<", b"\0\0\0\1": ">"}.get(header[4])
        if order is None:
            raise InputError(f"{path}: the binary header is damaged. {_EXPORT}")
        types = {"int": f"{order}i4", "size": f"{order}u{int(header[3])}", "float": f"{order}f8"}
    sections = defaultdict(list)
    for section in _split(data, path, types):
        sections[section.name].append(section)
    return _VERSIONS[version], sections


def _split(data: bytes, path: Path, types: dict[str, str]) -> Iterator[Section]:
    position, line = 0, 1
    while start := re.compile(rb"\$(\w++)").search(data, position):
        name = start[1].decode()
        line += data.count(b"\n", position, start.start())
        end = data.find(b"$End" + start[1], start.end())
        if end < 0:
            raise InputError(
                f"{path}{'' if types else f', line {line}'}: ${name} has no $End{name}. "
                "The file is truncated: copy or export it again."
            )
        body = data[start.end() : end]
        # A binary section's first byte follows the line end, and may itself look like one.
        yield Section(name, body.partition(b"\n")[2] if types else body, path, line, types)
        line += body.count(b"\n")
        position = end + len(f"$End{name}")
