"""The numbers of a table, whose decimal mark is learnt from the cells that leave no doubt."""

import math
import re
from collections.abc import Iterable

from hdsa._errors import InputError
from hdsa._readers.text import (
    COMMA_NUMBER,
    POINT_NUMBER,
    ambiguous_number,
    could_be_thousands,
    quoted,
)

_GROUPED = r"[-+]?[1-9][0-9]{0,2}([., '’])[0-9]{3}(?:\1[0-9]{3})*(?:(?!\1)([.,])[0-9]+)?"


def decimal_mark(cells: Iterable[str], delimiter: str) -> str | None:
    """The table's decimal mark, or None if 1,500 and 1.500 would be guesses."""
    marks = set()
    for cell in cells:
        if could_be_thousands(cell):
            continue
        if grouped := re.fullmatch(_GROUPED, cell):
            marks.add(grouped[2] or {".": ",", ",": "."}.get(grouped[1]))
        else:
            marks.update(mark for mark in ".," if mark in cell)
    marks.discard(None)
    if not marks:
        # Semicolons come from the countries that write 1.500 for fifteen hundred.
        return None if delimiter == ";" else "."
    return marks.pop() if len(marks) == 1 else None


def cell_number(cell: str, mark: str | None, place: str) -> float:
    """The finite number in a cell."""
    text = cell
    if could_be_thousands(cell):
        if mark is None or mark not in cell:
            raise ambiguous_number(cell, place)
    elif grouped := re.fullmatch(_GROUPED, cell):
        text = cell.replace(grouped[1], "")
    text = re.sub("[dD]", "e", text)
    if re.fullmatch(POINT_NUMBER, text) or re.fullmatch(COMMA_NUMBER, text):
        value = float(text.replace(",", "."))
        if math.isfinite(value):
            return value
    raise InputError(
        f"{place}: {quoted(cell)} is not a finite number. Write one such as 1.5, without a unit."
    )
