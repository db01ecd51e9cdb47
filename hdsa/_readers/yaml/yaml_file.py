"""Study files: YAML read into plain data, with the line of every key."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from hdsa._errors import InputError
from hdsa._readers.text import PathLike, decode, limits, quoted, read_bytes, require_size
from hdsa._readers.yaml.yaml_tree import Node, parse_tree


@dataclass(frozen=True)
class Document:
    """A YAML mapping as plain dicts, lists and scalars."""

    data: dict[str, Any]
    _root: Node

    def line_of(self, keys: Sequence[str | int]) -> int | None:
        """The line of the deepest part of this key path that the file has."""
        node, line = self._root, None
        for key in keys:
            child = node.child(key)
            if child is None:
                break
            node, line = child, child.line
        return line


def read_yaml(path: PathLike) -> Document:
    """Read a file that holds one mapping."""
    path = Path(path)
    require_size(path, limits.YAML_BYTES, "Move long lists of points into CSV files.")
    text, guessed = decode(read_bytes(path), path)
    root = parse_tree(text, lambda line: f"{path}, line {line}", guessed_encoding=guessed)
    data = root.plain()
    if not isinstance(data, dict):
        found = "nothing" if data is None else quoted(data)
        raise InputError(
            f"{path}, line {root.line}: expected lines of `key: value`, with a space after the "
            f"colon, but found {found}."
        )
    return Document(data, root)


def parse_yaml_value(text: str) -> Any:
    """One value, as given on the command line."""
    if len(text) > limits.YAML_BYTES:
        raise InputError(f"{quoted(text)} is longer than {limits.YAML_BYTES:,} characters.")
    return parse_tree(text, lambda _: f"the value {quoted(text)}").plain()
