"""The one place where bytes become text."""

import codecs
import re
from pathlib import Path
from typing import NamedTuple

from hdsa._errors import InputError
from hdsa._readers.text.files import PathLike, quoted, read_bytes

# UTF-32 comes first, as its little-endian mark starts with UTF-16's.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
# What word processors and web pages put in place of the plain character, or of none.
_LOOKALIKES = {
    **dict.fromkeys("\u00a0\u2007\u2009\u202f\u3000", " "),
    **dict.fromkeys("\ufeff\u200b\u200e\u200f\u2060", ""),
    "\u2212": "-",
}
# What the letters of other code pages turn into when they are read as Windows-1252.
_NOT_WESTERN = (
    r"[^\x00-\x7fÀ-ÖØ-öø-ÿŒœ°²ºªµ€–—‘’“”]|[^\x00-\x7f]{3}|[a-z][À-Þ]|[a-z][‘“”][a-z]|[ÃÂ][ °²ºªµ]"
)


class Decoded(NamedTuple):
    """Text, and whether its code page is only a guess."""

    text: str
    guessed: bool


def read_text(path: PathLike, encoding: str | None = None) -> str:
    """A file's text, with plain spaces and minus signs, and every line ended by a line feed.

    A byte-order mark decides the encoding; then `encoding`; then UTF-16, UTF-8 or Windows-1252.
    """
    return decode(read_bytes(Path(path)), Path(path), encoding).text


def decode(data: bytes, path: Path, encoding: str | None = None) -> Decoded:
    """As `read_text`, for the bytes of `path`."""
    marked = (name for mark, name in _BYTE_ORDER_MARKS.items() if data.startswith(mark))
    encoding = next(marked, None) or encoding or _unmarked_utf16(data)
    text, guessed = Decoded(_decode_as(data, encoding, path), False) if encoding else _guess(data)
    if "\0" in text:
        raise InputError(
            f"{path}, line {text.count('\n', 0, text.index('\0')) + 1}: there is a zero byte, so "
            "the file is binary or damaged. Export it as text (from a spreadsheet, as CSV)."
        )
    if not text.isascii():
        for lookalike, plain in _LOOKALIKES.items():
            text = text.replace(lookalike, plain)
    # DOS programs end a file with Ctrl-Z.
    return Decoded(text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a"), guessed)


def require_western(value: str, place: str, remedy: str) -> None:
    """Refuse a name, decoded by a guess, that is unlikely to be Windows-1252."""
    if re.search(_NOT_WESTERN, value):
        raise InputError(
            f"{place}: the file is not UTF-8 throughout, and its code page cannot be told: as "
            f"Windows-1252 it gives {quoted(value)}. {remedy}"
        )


def _guess(data: bytes) -> Decoded:
    try:
        return Decoded(data.decode("utf-8"), False)
    except UnicodeDecodeError:
        return Decoded(data.decode("cp1252", errors="replace"), True)


def _unmarked_utf16(data: bytes) -> str | None:
    """In UTF-16, digits and Latin letters have a zero in every second byte."""
    even, odd = data[0:4096:2], data[1:4096:2]
    for name, high, low in (("utf-16-le", odd, even), ("utf-16-be", even, odd)):
        if high.count(0) > len(high) / 4 and low.count(0) < len(low) / 20:
            return name
    return None


def _decode_as(data: bytes, encoding: str, path: Path) -> str:
    try:
        return data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data[: error.start].count(b"\n") + 1
        raise InputError(
            f"{path}, line {line}: byte {error.start:,} is not valid {encoding}. The file is "
            "truncated or in another encoding: save it again as UTF-8."
        ) from None
    except (LookupError, ValueError):
        raise InputError(
            f"{path}: {quoted(encoding)} is not an encoding. Use one such as utf-8 or cp1250."
        ) from None
