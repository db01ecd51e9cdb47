"""The wells of a deck, as they stand in the first step in which one of them flows."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from fnmatch import fnmatchcase

from hdsa._errors import InputError, suggest
from hdsa._readers.decks import Keyword, Record
from hdsa._readers.text import Shape, quoted, spell

type Cell = tuple[int, int, int]

_STEPS = ("TSTEP", "DATES", "TIME")
# The items of WCONPROD and WCONHIST that hold the rate of each phase.
_RATES = {"OIL": 3, "WATER": 4, "GAS": 5}


@dataclass
class Well:
    name: str
    # Its column, counted from 1, and the depth of its bottom-hole pressure.
    head: tuple[int, int]
    depth: float | None
    # The record of COMPDAT for each cell, counted from 0.
    completions: dict[Cell, Record] = field(default_factory=dict)
    shut: set[Cell] = field(default_factory=set)
    is_open: bool = False
    injects: bool = False
    mode: str = ""
    # At reservoir conditions, and not negative. None if the mode sets no rate.
    rate: float | None = None
    pressure: float | None = None

    @property
    def flows(self) -> bool:
        return self.is_open and self.rate != 0 and bool(self.completions.keys() - self.shut)


class Schedule:
    """`wells` by name, and the keywords that come `later` than the step that they are taken at."""

    def __init__(self, keywords: list[Keyword], shape: Shape, factors: dict[str, float]) -> None:
        self.wells: dict[str, Well] = {}
        self.later: list[Keyword] = []
        self.used: set[str] = set()
        self._shape, self._factors = shape, factors
        readers: dict[str, Callable[[Well, Record], None]] = {
            "COMPDAT": self._complete,
            "WCONPROD": self._produce,
            "WCONHIST": self._produce_as_observed,
            "WCONINJE": self._inject,
            "WCONINJH": self._inject_as_observed,
            "WELOPEN": self._open,
        }
        for position, keyword in enumerate(keywords):
            if keyword.name in _STEPS and any(well.flows for well in self.wells.values()):
                self.later = keywords[position:]
                break
            if keyword.name == "WELSPECS" or keyword.name in readers:
                self.used.add(keyword.name)
                for record in keyword.records():
                    if keyword.name == "WELSPECS":
                        self._declare(record)
                    else:
                        for well in self._named(record):
                            readers[keyword.name](well, record)

    def _declare(self, record: Record) -> None:
        name, head = record.item(0) or "", (record.whole_number(2), record.whole_number(3))
        well = self.wells.setdefault(name, Well(name, head, None))
        well.head, well.depth = head, _given(record, 4)

    def _named(self, record: Record) -> Iterator[Well]:
        pattern = (record.item(0) or "").lstrip("\\")
        if not (names := [name for name in self.wells if fnmatchcase(name, pattern)]):
            raise InputError(
                f"{record.place}: WELSPECS has declared no well {quoted(pattern)}. "
                + suggest(pattern, list(self.wells)[:30])
            )
        return (self.wells[name] for name in names)

    def _complete(self, well: Well, record: Record) -> None:
        i, j = (int(record.number(axis + 1, 0)) or well.head[axis] for axis in (0, 1))
        first, last = record.whole_number(3), record.whole_number(4)
        nx, ny, nz = self._shape
        if not (1 <= i <= nx and 1 <= j <= ny and 1 <= first <= last <= nz):
            raise InputError(
                f"{record.place}: the cells ({i}, {j}, {first} to {last}) are not inside the "
                f"{spell(self._shape)} grid. Correct them."
            )
        cells = [(i - 1, j - 1, k) for k in range(first - 1, last)]
        well.completions |= dict.fromkeys(cells, record)
        _set_status(well, set(cells), record.word(5, "OPEN"))

    def _open(self, well: Well, record: Record) -> None:
        if not any(record.items[2:]):
            well.is_open = record.word(1, "OPEN") == "OPEN"
            return
        if record.number(5, 0) > 0 or record.number(6, 0) > 0:
            raise InputError(
                f"{record.place}: WELOPEN names completions by their numbers, which hdsa does not "
                "follow. Name their cells."
            )
        wanted = [record.number(index, 0) for index in (2, 3, 4)]
        cells = {
            cell
            for cell in well.completions
            if all(want <= 0 or want == own + 1 for want, own in zip(wanted, cell, strict=True))
        }
        _set_status(well, cells, record.word(1, "OPEN"))

    def _produce(self, well: Well, record: Record) -> None:
        _control(well, record.word(1, "OPEN"), record.word(2), _given(record, 8), injects=False)
        phase, index = {
            "ORAT": ("OIL", 3),
            "WRAT": ("WATER", 4),
            "GRAT": ("GAS", 5),
            "LRAT": ("OIL", 6),
            "RESV": ("", 7),
        }.get(well.mode, ("", None))
        well.rate = None if index is None else self._in_reservoir(_given(record, index), phase)

    def _produce_as_observed(self, well: Well, record: Record) -> None:
        _control(well, record.word(1, "OPEN"), record.word(2), _given(record, 9), injects=False)
        # Much of the gas at the surface was dissolved, so it counts only where nothing else flows.
        oil, water, gas = (
            record.number(index, 0) * self._factors.get(phase, 1.0)
            for phase, index in _RATES.items()
        )
        well.rate = None if well.mode == "BHP" else oil + water or gas

    def _inject(self, well: Well, record: Record) -> None:
        _control(well, record.word(2, "OPEN"), record.word(3), _given(record, 6), injects=True)
        at_surface = self._in_reservoir(_given(record, 4), record.word(1))
        well.rate = {"RATE": at_surface, "RESV": _given(record, 5)}.get(well.mode)

    def _inject_as_observed(self, well: Well, record: Record) -> None:
        mode = record.word(11, "RATE")
        _control(well, record.word(2, "OPEN"), mode, _given(record, 4), injects=True)
        rate = self._in_reservoir(record.number(3, 0), record.word(1))
        well.rate = None if mode == "BHP" else rate

    def _in_reservoir(self, rate: float | None, phase: str) -> float | None:
        phase = "WATER" if phase.startswith("WAT") else phase
        return None if rate is None else rate * self._factors.get(phase, 1.0)


def _given(record: Record, index: int) -> float | None:
    return None if record.item(index) is None else record.number(index)


def _control(well: Well, status: str, mode: str, pressure: float | None, injects: bool) -> None:
    well.is_open, well.mode, well.injects = status == "OPEN", mode, injects
    well.pressure = pressure


def _set_status(well: Well, cells: set[Cell], status: str) -> None:
    well.shut = well.shut - cells if status == "OPEN" else well.shut | cells
