"""The steps by which a deck sets and changes its arrays, and which of them an array needs."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from hdsa._errors import InputError
from hdsa._readers.decks.keywords import NAMED_RECORDS, OPERATIONS, Keyword, Record
from hdsa._readers.text import quoted

APPLIED = ("EQUALS", "ADD", "MULTIPLY", "MINVALUE", "MAXVALUE", "COPY")
ANY_ARRAY = "*"
_ARRAY = r"[A-Z][\w+-]*"
_LONGEST_RECORD = 11  # OPERATE's
_LOCAL_GRIDS = ("CARFIN", "RADFIN", "RADFIN4", "REFINE")
_BOX_ENDS = ("ENDBOX", "GRID", "EDIT", "PROPS", "REGIONS", "SOLUTION")


@dataclass(frozen=True)
class Step:
    """An array's data (no `record`), or one record of an operation on `target`.

    `boxes` are the records whose bounds are in force: the latest first, none for the whole grid.
    """

    target: str
    keyword: Keyword
    record: Record | None = None
    boxes: tuple[Record, ...] = ()
    refusal: str | None = None

    @property
    def source(self) -> str | None:
        """The array that a COPY reads."""
        return self.record.word(0) if self.record and self.keyword.name == "COPY" else None

    @property
    def place(self) -> str:
        return (self.record or self.keyword).place

    def sets_values(self) -> bool:
        return self.record is None or self.keyword.name in ("EQUALS", "COPY")

    def keeps_some(self) -> bool:
        return self.record is None and self.keyword.has_defaults()


def list_steps(keywords: Iterable[Keyword]) -> Iterator[Step]:
    """Every step of a deck, in order. No data are parsed yet."""
    boxes: tuple[Record, ...] = ()
    local_grid = None
    for keyword in keywords:
        if keyword.name == "BOX":
            boxes = (keyword.record(),)
        elif keyword.name in _BOX_ENDS:
            boxes = ()
        elif keyword.name in (*_LOCAL_GRIDS, "ENDFIN"):
            local_grid = None if keyword.name == "ENDFIN" else f"the local grid {keyword.name}"
        elif keyword.name in OPERATIONS:
            yield from _operation_steps(keyword, boxes, local_grid)
        elif keyword.name not in NAMED_RECORDS:
            yield from _other_steps(keyword, boxes, local_grid)


def steps_behind(steps: list[Step], name: str) -> Iterator[Step]:
    """Those that the final values of `name` depend on, the last one first."""
    wanted = {name}
    for step in reversed(steps):
        if step.target in wanted or (step.target == ANY_ARRAY and wanted):
            yield step
            if step.sets_values() and not step.boxes and not step.keeps_some():
                wanted.discard(step.target)
            if step.source:
                wanted.add(step.source)


def needed_steps(steps: list[Step], name: str) -> list[Step]:
    """The steps behind `name`, in order. One that is not applied is an error."""
    needed = list(steps_behind(steps, name))
    if step := next((step for step in needed if step.refusal), None):
        raise InputError(
            f"{step.place}: {step.refusal} may change {name}, and hdsa does not apply it. "
            f"Export the final {name} as a plain keyword, or use {', '.join(APPLIED)} and BOX."
        )
    return needed[::-1]


def _operation_steps(
    keyword: Keyword, boxes: tuple[Record, ...], local_grid: str | None
) -> Iterator[Step]:
    refusal = local_grid or (None if keyword.name in APPLIED else keyword.name)
    for record in keyword.records():
        _check_record(keyword, record)
        # A record without bounds keeps those of the record before it.
        if not refusal and any(record.items[2:]):
            boxes = (Record(record.items[2:], record.place), *boxes[:1])
        target = record.word(1 if keyword.name in ("COPY", "COPYREG") else 0)
        yield Step(target, keyword, record, boxes, refusal)


def _check_record(keyword: Keyword, record: Record) -> None:
    """Whichever array it names: without its /, a record would swallow the one after it."""
    text = " ".join(item or "1*" for item in record.items).upper()
    if keyword.name in APPLIED:
        operand = _ARRAY if keyword.name == "COPY" else r"[-+.0-9]\S*"
        valid = re.fullmatch(rf"{_ARRAY} {operand}( ([0-9]+|1\*)){{0,6}}", text) is not None
    else:
        valid = len(record.items) <= _LONGEST_RECORD
    if not valid or not {*OPERATIONS, "BOX", "INCLUDE"}.isdisjoint(text.split()):
        raise InputError(
            f"{record.place}: {quoted(text)} is not a record of {keyword.name} (line "
            f"{keyword.line}). End each record with /, and the last with a / on its own line."
        )


def _other_steps(
    keyword: Keyword, boxes: tuple[Record, ...], local_grid: str | None
) -> Iterator[Step]:
    if keyword.name in ("IMPORT", "GDFILE"):
        target = ANY_ARRAY if keyword.name == "IMPORT" else "ACTNUM"
        yield Step(target, keyword, refusal=f"the binary file of {keyword.name}")
    elif keyword.has_numbers() or keyword.name.startswith(("PERM", "ACTNUM")):
        yield Step(keyword.name, keyword, None, boxes, local_grid)
    # An operation that is unknown, or misspelt, shows itself by naming an array.
    if not keyword.name.startswith("RPT") and not _is_long_array(keyword):
        for name in re.findall(r"(?:'|\A[ \t]++)([A-Za-z]\w*+)", keyword.body):
            yield Step(name.upper(), keyword, refusal=f"the record of {keyword.name}")


def _is_long_array(keyword: Keyword) -> bool:
    """Searching one for names would take as long as reading it."""
    return keyword.has_numbers() and "'" not in keyword.body
