"""The keywords of a deck that have no part in its study."""

import re
from collections import defaultdict

from hdsa._importers.eclipse.schedule import Schedule
from hdsa._readers.decks import Deck, Keyword

_SECTIONS = ("RUNSPEC", "GRID", "EDIT", "PROPS", "REGIONS", "SOLUTION", "SUMMARY", "SCHEDULE")
# What the mesh and its permeabilities take in. They count only up to EDIT.
_OF_THE_GRID = {
    *("DIMENS", "SPECGRID", "COORD", "ZCORN", "TOPS", "DEPTHZ", "GRIDUNIT", "PATHS"),
    *("DX", "DY", "DZ", "DXV", "DYV", "DZV", "ACTNUM", "NTG", "PERMX", "PERMY", "PERMZ"),
    *("MULTX", "MULTY", "MULTZ", "MULTX-", "MULTY-", "MULTZ-", "FAULTS", "MULTFLT"),
    *("BOX", "ENDBOX", "EQUALS", "ADD", "MULTIPLY", "MINVALUE", "MAXVALUE", "COPY"),
}


def left_out(deck: Deck, schedule: Schedule, used: set[str]) -> list[str]:
    """A line for each section."""
    names: dict[str, list[str]] = defaultdict(list)
    section, first_later = "GRID", len(deck.keywords) - len(schedule.later)
    for position, keyword in enumerate(deck.keywords):
        if keyword.name in _SECTIONS:
            section = keyword.name
        elif keyword.name in schedule.wells or _starts_a_record(keyword):
            continue
        elif position >= first_later:
            names[f"{section}, from the first step on"].append(keyword.name)
        elif not (
            keyword.name in used
            or keyword.name in schedule.used
            or (keyword.name in _OF_THE_GRID and section in _SECTIONS[:3])
        ):
            names[section].append(keyword.name)
    return [f"{section}: {', '.join(dict.fromkeys(found))}" for section, found in names.items()]


def _starts_a_record(keyword: Keyword) -> bool:
    """A name without quotes, such as a group's, looks like a keyword but for the items after it."""
    return re.match(r"[ \t]++['\w].*/", keyword.body) is not None and not keyword.has_numbers()
