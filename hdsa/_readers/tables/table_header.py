"""Finding the header of a table, and what each of its columns means."""

import csv
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from pathlib import Path

from hdsa._errors import InputError
from hdsa._readers.text import quoted

AXES = ("x", "y", "z")
_NAMES = ("name", "well_name", "wellname", "well", "id", "well_id")  # the first present is used
_SYNONYMS = {"easting": "x", "northing": "y"}
_DELIMITERS = (",", ";", "\t", "|", " ")  # spaces last, as they also split a title
_UNITS = "m|km|cm|mm|ft|feet|metres|meters|masl|pa|kpa|mpa|bar|psi"
# After a comma, a unit is anything but another axis; elsewhere, it must be a known one.
_BARE_UNIT = rf",(?!_?[xyz]\b)[^,;|]++$|(?:_in_|_?/_?|_)(?:{_UNITS})$"
_MOST_TITLE_LINES = 100


@dataclass(frozen=True)
class Header:
    """`numeric` and `name` give the positions of the columns that are read."""

    line: int
    delimiter: str
    titles: list[str]
    numeric: dict[str, int]
    name: int | None

    @property
    def ignored(self) -> list[str]:
        used = {*self.numeric.values(), self.name}
        return [title for index, title in enumerate(self.titles) if title and index not in used]

    def is_repeated_by(self, cells: list[str]) -> bool:
        """Whether a row is the header again, as in joined files, or the units of its columns."""
        axes = [cells[i : i + 1] for key, i in self.numeric.items() if key in AXES]
        unit = rf"[(\[]?(?:{_UNITS})[)\]]?"
        return cells == self.titles or all(re.fullmatch(unit, "".join(cell)) for cell in axes)


def split_rows(lines: Iterable[str], delimiter: str) -> Iterator[tuple[int, list[str]]]:
    """The trimmed cells of each row, and the number of lines read so far. May raise csv.Error."""
    if delimiter == " ":
        lines = (line.replace("\t", " ").strip() for line in lines)
    # Trimming first lets the strict reader accept spaces after a closing quote.
    trimmed = (re.sub(r'" +(?=[,;\t|]|$)', '"', line) + "\n" for line in lines)
    reader = csv.reader(trimmed, delimiter=delimiter, skipinitialspace=True, strict=True)
    for cells in reader:
        yield reader.line_num, [cell.strip() for cell in cells]


def find_header(lines: list[str], optional: Sequence[str], path: Path) -> Header:
    """The first line with columns x and y. Anything above it is a title."""
    for delimiter in _DELIMITERS:
        for number, line in enumerate(lines[:_MOST_TITLE_LINES], 1):
            titles = _titles(line, delimiter)
            if _names_axes(titles) and not _is_prose(lines, number):
                return _header(titles, number, delimiter, optional, f"{path}, line {number}")
    first = next((line.strip() for line in lines if line.strip()), "")
    raise InputError(
        f"{path}: no line names the columns x and y; the first is {quoted(first)}. "
        "Put a header such as `name,x,y,z` above the rows."
    )


def _titles(line: str, delimiter: str) -> list[str]:
    line = line.lstrip("# ")
    if delimiter == " ":
        line = re.sub(r"(?<! ) +(?=[(\[])", "", line)  # keep a unit with its column
    try:
        return next(split_rows([line], delimiter))[1]
    except csv.Error:
        return []


def _is_prose(lines: list[str], number: int) -> bool:
    """Whether this line only mentions x and y, as in "Wells, x, y in metres", above the header."""
    following = next((line for line in lines[number : number + 20] if line.strip(" ,;\t")), "")
    return any(_names_axes(_titles(following, each)) for each in _DELIMITERS[:-1])


def _names_axes(titles: list[str]) -> bool:
    return {"x", "y"} <= set(_keys(titles))


def _keys(titles: list[str]) -> list[str]:
    """The titles without their units. Beside a column `x`, `x_ft` is some other column."""
    keys = [_key(title) for title in titles]
    bare = [_key(re.sub(_BARE_UNIT, "", key).rstrip("_")) for key in keys]
    return [key if short in keys else short for key, short in zip(keys, bare, strict=True)]


def _key(title: str) -> str:
    """A title without its case, its spacing and a unit in brackets."""
    bare = re.sub(r"[(\[][^()\[\]]*+[)\]]$", "", title).strip("'“”, ").casefold()
    key = re.sub(r"[\s_-]+", "_", bare)
    return _SYNONYMS.get(key, key)


def _header(
    titles: list[str], line: int, delimiter: str, optional: Sequence[str], place: str
) -> Header:
    keys = _keys(titles)
    known = [*AXES, *optional]
    name = next((key for key in _NAMES if key in keys), None)
    absent = [entry for entry in (*known, name or "name") if entry not in keys]
    for title, key in zip(titles, keys, strict=True):
        if key in (*known, name) and keys.count(key) > 1:
            raise InputError(f"{place}: the column {quoted(key)} appears twice. Keep one.")
        if key not in (*known, *_NAMES) and (meant := _near_miss(key, absent)):
            raise InputError(
                f"{place}: the column {quoted(title)} is unknown. Did you mean '{meant}'? "
                "Rename it to that, or to something unlike it to have it ignored."
            )
    numeric = {key: keys.index(key) for key in known if key in keys}
    return Header(line, delimiter, titles, numeric, keys.index(name) if name else None)


def _near_miss(key: str, absent: list[str]) -> str | None:
    alike = [entry for entry in absent if entry[0] == key[:1]]  # height is no misspelt weight
    containing = [entry for entry in absent if entry in key.split("_") and entry != "name"]
    return next(iter(get_close_matches(key, alike, n=1, cutoff=0.75) or containing), None)
