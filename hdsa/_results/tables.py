"""CSV tables that are safe to open in a spreadsheet."""

import codecs
import csv
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

from hdsa._operators import Array


def write_csv(path: Path, rows: Iterable[Mapping[str, Any]]) -> None:
    """One row is held at a time."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file)
        for number, row in enumerate(rows):
            if number == 0:
                writer.writerow(map(_as_text, row))
            writer.writerow(map(_as_text, row.values()))
    with path.open("rb") as lines:
        is_plain = all(map(bytes.isascii, lines))
    # Excel reads UTF-8 only after a byte-order mark, which other programs need not expect.
    if not is_plain:
        path.write_bytes(codecs.BOM_UTF8 + path.read_bytes())


def point_rows(
    points: Array, names: list[str] | None, columns: Mapping[str, Array]
) -> Iterator[dict[str, Any]]:
    """A row for each point. Points without names are numbered from 1."""
    for row, point in enumerate(points):
        yield {
            "name": names[row] if names else row + 1,
            **dict(zip("xyz", point.tolist(), strict=False)),
            **{name: values[row].item() for name, values in columns.items()},
        }


def _as_text(value: Any) -> Any:
    """A spreadsheet would run a name such as `=1+1` as a formula."""
    is_formula = isinstance(value, str) and value.startswith(("=", "+", "-", "@", "\t", "\r"))
    return f"'{value}" if is_formula else value
