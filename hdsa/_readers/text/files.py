"""Opening files, and wording what goes wrong with them."""

import os
import stat
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from difflib import get_close_matches
from pathlib import Path

from hdsa._errors import InputError
from hdsa._readers.text.limits import require_memory

type PathLike = str | os.PathLike[str]

_COPIES_WHILE_PARSING = 4


def file_size(path: Path) -> int:
    """The size of a regular file that is not empty."""
    try:
        status = path.stat()
    except FileNotFoundError:
        raise InputError(f"{path}: there is no such file. {_missing_file_hint(path)}") from None
    except (OSError, ValueError) as error:
        raise _unreadable(path, error) from None
    if not stat.S_ISREG(status.st_mode):
        kind = "a folder" if stat.S_ISDIR(status.st_mode) else "a pipe or device"
        raise InputError(f"{path}: this is {kind}. Name a file.")
    if status.st_size == 0:
        raise InputError(f"{path}: the file is empty. Save or copy it again.")
    return status.st_size


def read_start(path: Path, count: int = 512) -> bytes:
    """The first bytes of a file, which tell its format."""
    file_size(path)
    try:
        with path.open("rb") as file:
            return file.read(count)
    except OSError as error:
        raise _unreadable(path, error) from None


def read_bytes(path: Path) -> bytes:
    """A whole file, if there is memory to parse it."""
    size = file_size(path)
    require_memory(_COPIES_WHILE_PARSING * size, f"{path}: reading this file")
    return read_start(path, size)


def require_size(path: Path, limit: int, remedy: str) -> None:
    """Refuse a file of more than `limit` bytes, without reading it."""
    if (size := file_size(path)) > limit:
        raise InputError(f"{path}: the file has {size:,} bytes; the limit is {limit:,}. {remedy}")


def quoted(value: object) -> str:
    """A user's value, short enough for a message."""
    text = str(value)
    return repr(text if len(text) <= 60 else text[:57] + "...")


@contextmanager
def within_memory(path: Path) -> Iterator[None]:
    """Catch the file that passed the estimates of its size and still did not fit."""
    try:
        yield
    except MemoryError:
        raise InputError(
            f"{path}: memory ran out while reading it. Coarsen the model or use a larger machine."
        ) from None


@contextmanager
def library_errors(path: Path, kind: str) -> Iterator[None]:
    """Around another library's reader, which meets a damaged file with any exception at all."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except (InputError, MemoryError):
        raise
    except Exception as error:
        reason = " ".join(str(error).split())[:200] or type(error).__name__
        raise damaged(path, kind, reason) from None


def damaged(path: Path, kind: str, reason: str) -> InputError:
    """The error for a file that is not a valid `kind`."""
    return InputError(
        f"{path}: cannot be read as {kind} ({reason}). It may be truncated or damaged: "
        "export or copy it again."
    )


def _unreadable(path: Path, error: Exception) -> InputError:
    reason = getattr(error, "strerror", None) or error
    return InputError(f"{path}: cannot be opened ({reason}). Check the path and its permissions.")


def _missing_file_hint(path: Path) -> str:
    if "\\" in str(path):
        return "Write paths with / instead of \\."
    try:
        names = {entry.name.lower(): entry.name for entry in path.parent.iterdir()}
    except OSError:
        return f"Check the folder {path.parent}."
    nearest = get_close_matches(path.name.lower(), names, n=1, cutoff=0.8)
    return f"Did you mean '{names[nearest[0]]}'?" if nearest else "Check the path."
