"""Tables of wells and targets, as spreadsheets and people save them."""

import csv
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from hdsa._errors import InputError
from hdsa._readers.tables.table_header import AXES, Header, find_header, split_rows
from hdsa._readers.tables.table_numbers import cell_number, decimal_mark
from hdsa._readers.text import (
    PathLike,
    decode,
    limits,
    quoted,
    read_bytes,
    require_size,
    require_western,
    within_memory,
)

type Rows = dict[int, list[str]]  # the cells, by line

_SUMMARY = r"(grand |sub)?(totals?|totale|sum|summe|somme|suma|gesamt|average|mean):?"


@dataclass(frozen=True)
class PointTable:
    """A point for each row. An empty cell of the optional `columns` is NaN."""

    points: NDArray[np.float64]
    names: list[str] | None
    columns: dict[str, NDArray[np.float64]]
    lines: list[int]
    ignored: list[str]


def read_points(
    path: PathLike, *, optional: Sequence[str], encoding: str | None = None
) -> PointTable:
    """Read the columns x, y and perhaps z, a name, and those of the `optional` that are there."""
    path = Path(path)
    require_size(path, limits.TABLE_BYTES, "Keep only the rows and columns that the study uses.")
    with within_memory(path):
        text, guessed = decode(read_bytes(path), path, encoding)
        lines = text.split("\n")
        header = find_header(lines, optional, path)
        rows = dict(_data_rows(lines, header, path))
        _check_widths(rows, header, path)
        _refuse_summary_rows(rows, header, path)
        columns = _numeric_columns(rows, header, path)
    points = np.column_stack([columns.pop(axis) for axis in AXES if axis in columns])
    return PointTable(points, _names(rows, header, path, guessed), columns, [*rows], header.ignored)


def _data_rows(lines: list[str], header: Header, path: Path) -> Iterator[tuple[int, list[str]]]:
    below = enumerate(lines[header.line :], header.line + 1)
    kept = ("" if _is_comment(line, header, f"{path}, line {n}") else line for n, line in below)
    start = header.line + 1
    try:
        for read, cells in split_rows(kept, header.delimiter):
            if any(cells) and not header.is_repeated_by(cells):
                yield start, cells
            start = header.line + read + 1
    except csv.Error as error:
        raise InputError(
            f"{path}, line {start}: the row cannot be split ({error}). Check its quotes."
        ) from None


def _is_comment(line: str, header: Header, place: str) -> bool:
    line = line.lstrip()
    if not line.startswith("#"):
        return line.rstrip() == "```"  # copied from a page of Markdown
    if header.name != 0 or not re.match(r"#\w", line) or header.delimiter not in line:
        return True
    if line[1].isdigit():  # the well called #1
        return False
    raise InputError(
        f"{place}: {quoted(line)} may be a comment or a row. Put a space after the # of a "
        "comment, or quotes around the name."
    )


def _check_widths(rows: Rows, header: Header, path: Path) -> None:
    if not rows:
        raise InputError(f"{path}, line {header.line}: there is no row under the header. Add one.")
    named = max(index for index, title in enumerate(header.titles) if title) + 1
    # An empty surplus cell is harmless only if every row has it.
    widest = max(len(header.titles), min(map(len, rows.values())))
    for line, cells in rows.items():
        if len(cells) < named:
            remedy = "Complete it, keeping the separators of empty cells."
        elif len(cells) > widest or any(cells[named:]):
            remedy = "If it has decimal commas, write points or separate the columns by semicolons."
        else:
            continue
        raise InputError(
            f"{path}, line {line}: the row has {len(cells)} cells, but the header on line "
            f"{header.line} names {named}. {remedy}"
        )


def _refuse_summary_rows(rows: Rows, header: Header, path: Path) -> None:
    """A spreadsheet's total would become one more well."""
    for line, cells in rows.items():
        for label in (cells[0], cells[header.name or 0]):
            if re.fullmatch(_SUMMARY, label, re.IGNORECASE):
                raise InputError(
                    f"{path}, line {line}: {quoted(label)} looks like a summary of the other rows. "
                    "Delete the row or, if it is a point, rename it."
                )


def _numeric_columns(rows: Rows, header: Header, path: Path) -> dict[str, NDArray[np.float64]]:
    cells = (row[index] for row in rows.values() for index in header.numeric.values())
    mark = decimal_mark(cells, header.delimiter)
    columns = {key: np.full(len(rows), np.nan) for key in header.numeric}
    for position, (line, row) in enumerate(rows.items()):
        for key, index in header.numeric.items():
            place = f"{path}, line {line}, column {key}"
            if row[index]:
                columns[key][position] = cell_number(row[index], mark, place)
            elif key in AXES:
                raise InputError(f"{place}: the cell is empty. Give a coordinate.")
    return columns


def _names(rows: Rows, header: Header, path: Path, guessed_encoding: bool) -> list[str] | None:
    if header.name is None:
        return None
    names = {line: " ".join(row[header.name].split()) for line, row in rows.items()}
    if guessed_encoding:
        remedy = "Save it as CSV UTF-8, or give `encoding`, such as cp1250."
        for line, name in names.items():
            require_western(name, f"{path}, line {line}", remedy)
    return [name or f"row {number}" for number, name in enumerate(names.values(), 1)]
