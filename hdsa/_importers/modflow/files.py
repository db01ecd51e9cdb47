"""Lending flopy this package's way of reading text.

flopy skips a block that follows a byte-order mark, origin and all, and takes a file that stops
short for a whole one. It has no hook for opening files, so its modules are given an `open`.
"""

import io
import re
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import IO, Any
from unittest import mock

from hdsa._errors import InputError
from hdsa._readers.text import decode, read_bytes

_READERS = ("mfpackage", "data.mffileaccess", "data.mfdatastorage")


class _Text(io.StringIO):
    name = ""


@contextmanager
def decoded_files(notes: list[str]) -> Iterator[None]:
    """Raises the first error in opening a file, in whatever flopy wraps it."""
    failures: list[InputError] = []

    def open_file(file: str | Path, mode: str = "r") -> IO[Any]:
        try:
            return _decoded(Path(file), notes) if mode == "r" else Path(file).open(mode)
        except InputError as error:
            failures.append(error)
            raise

    with ExitStack() as stack:
        for module in _READERS:
            stack.enter_context(mock.patch(f"flopy.mf6.{module}.open", open_file, create=True))
        try:
            yield
        except Exception:
            if not failures:
                raise
    if failures:
        raise failures[0]


def _decoded(path: Path, notes: list[str]) -> IO[str]:
    text, is_guessed = decode(read_bytes(path), path)
    if is_guessed:
        notes.append(f"{path.name} is not UTF-8, so any names in it are read as Windows-1252.")
    marks = re.findall(r"^[ \t]*(begin|end)\b", text, re.IGNORECASE | re.MULTILINE)
    if marks and marks[-1].lower() == "begin":
        raise InputError(f"{path}: its last block has no END, so it may be cut short. Complete it.")
    opened = _Text(text)
    opened.name = str(path)
    return opened
