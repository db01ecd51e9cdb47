"""Tables of values over time: a column of times or dates, and one or more of numbers."""

import csv
import re
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hdsa._errors import InputError
from hdsa._readers.tables.table_header import split_rows
from hdsa._readers.tables.table_numbers import cell_number, decimal_mark
from hdsa._readers.text import (
    PathLike,
    decode,
    limits,
    quoted,
    read_bytes,
    require_size,
    within_memory,
)

type Rows = dict[int, list[str]]  # the cells, by line

_LIKE_A_DATE = r"\d{1,4}([-/.])\d{1,2}\1\d{1,4}([ T].*)?"


@dataclass(frozen=True)
class SeriesTable:
    """The times increase. An empty cell is NaN, and so is a whole column of remarks."""

    times: list[float] | list[datetime]
    columns: dict[str, NDArray[np.float64]]


def read_series(path: PathLike, encoding: str | None = None) -> SeriesTable:
    """The first row names the columns, and the first column holds the times."""
    path = Path(path)
    require_size(path, limits.TABLE_BYTES, "Keep only the rows and columns that the study uses.")
    with within_memory(path):
        rows, delimiter = _rows(decode(read_bytes(path), path, encoding)[0], path)
        titles = _titles(rows, path)
        _blank_remarks(rows, len(titles))
        has_dates = re.fullmatch(_LIKE_A_DATE, next(iter(rows.values()))[0]) is not None
        mark = decimal_mark((cell for row in rows.values() for cell in row[has_dates:]), delimiter)

        def number(line: int, column: int) -> float:
            cell, place = rows[line][column], f"{path}, line {line}, column {column + 1}"
            if not (cell or column):
                raise InputError(f"{place}: the cell is empty. Give a time.")
            return cell_number(cell, mark, place) if cell else np.nan

        dates = [_date(row[0], f"{path}, line {line}") for line, row in rows.items() if has_dates]
        times: list[Any] = dates or [number(line, 0) for line in rows]
        columns = {
            title: np.array([number(line, column) for line in rows])
            for column, title in enumerate(titles[1:], 1)
        }
    for line, before, after in zip(list(rows)[1:], times, times[1:], strict=False):
        if not after > before:
            raise InputError(
                f"{path}, line {line}: the time {quoted(rows[line][0])} does not come after that "
                "of the row above. Sort the rows, and give each time once."
            )
    return SeriesTable(times, columns)


def _rows(text: str, path: Path) -> tuple[Rows, str]:
    lines = ["" if line.lstrip().startswith("#") else line for line in text.split("\n")]
    first = next((line for line in lines if line.strip()), "")
    delimiter = next((each for each in "\t;," if each in first), " ")
    try:
        return {line: row for line, row in split_rows(lines, delimiter) if any(row)}, delimiter
    except csv.Error as error:
        raise InputError(f"{path}: a row cannot be split ({error}). Check its quotes.") from None


def _titles(rows: Rows, path: Path) -> list[str]:
    """Takes the header out of the rows."""
    titles = [" ".join(title.split()) for title in rows.pop(min(rows, default=0), [])]
    while titles and not titles[-1]:
        titles.pop()
    if len(titles) < 2 or not rows or re.match(r"[-+.]?\d", titles[0]):
        raise InputError(
            f"{path}: a series needs a header such as `time,stage`, and under it rows of a time "
            "and its values."
        )
    if len(set(titles)) < len(titles) or not all(titles[1:]):
        raise InputError(f"{path}: give each column of the header a name of its own.")
    for line, row in rows.items():
        if len(row) < len(titles) or any(row[len(titles) :]):
            raise InputError(
                f"{path}, line {line}: the row has {len(row)} cells, but the header names "
                f"{len(titles)}. Complete it; with decimal commas, separate by semicolons."
            )
    return titles


def _blank_remarks(rows: Rows, width: int) -> None:
    """Such as a gauge's flags of quality. Text among numbers stays, and is refused."""
    for column in range(1, width):
        if not any(re.match(r"\W*\d", row[column]) for row in rows.values()):
            for row in rows.values():
                row[column] = ""


def _date(cell: str, place: str) -> datetime:
    try:
        return datetime.fromisoformat(re.sub(r"^(\d{4})/(\d\d)/", r"\1-\2-", cell))
    except ValueError:
        raise InputError(
            f"{place}: {quoted(cell)} is no date of the form 2024-01-31 or 2024-01-31 18:30. "
            "Write the year first, since 01/02 may be January or February."
        ) from None
