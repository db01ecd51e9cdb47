"""A field that varies in time, as a steady one for each step."""

import re
from collections.abc import Sequence
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from hdsa._collective import on_root
from hdsa._errors import InputError, blaming, suggest
from hdsa._fem.clock.timeline import Timeline
from hdsa._operators import Array, Comm
from hdsa._readers.tables import SeriesTable, read_series
from hdsa._settings import Field, Regions, field, time, validate

# The only text in a formula is names and numbers.
_T = re.compile(r"\bt\b")


def varies(given: Any) -> bool:
    """Whether a field, or what a problem gives for one, depends on time."""
    source = given.root if isinstance(given, Field) else given
    if isinstance(source, dict):
        return "series" in source or "periods" in source or _varies_by_region(source.get("regions"))
    if isinstance(source, Regions):
        return _varies_by_region(source.regions)
    if isinstance(source, str):
        return _T.search(source) is not None
    return isinstance(source, field.Series | field.ByPeriod)


def _varies_by_region(regions: Any) -> bool:
    return isinstance(regions, dict) and any(map(varies, regions.values()))


class Clock:
    """Reads each series once. Its methods are collective."""

    def __init__(self, timeline: Timeline, comm: Comm) -> None:
        self.timeline, self._comm = timeline, comm
        self._tables: dict[Path, tuple[Array, SeriesTable]] = {}

    @property
    def files(self) -> list[Path]:
        return list(self._tables)

    def at(self, step: int, given: Any, key: str, names: Sequence[str] = ()) -> Any:
        """A steady field; or an array, if a series has a column for each of the points `names`."""
        if not varies(given):
            return given
        given = validate(Field, given, key)
        source, now = given.root, self.timeline.times[step]
        if isinstance(source, field.Series):
            values = self._series(source, now, names)
            if len(values) > 1:
                return values
            source = float(values[0])
        elif isinstance(source, field.ByPeriod):
            source = self._of_period(source, step)
        if isinstance(source, Regions):
            regions = {name: _with_time(each, now) for name, each in source.regions.items()}
            source = source.model_copy(update={"regions": regions})
        return given.model_copy(update={"root": _with_time(source, now)})

    def _of_period(self, source: field.ByPeriod, step: int) -> Any:
        if (count := len(self.timeline.ends)) != len(source.periods):
            raise InputError(
                f"there are {len(source.periods)} fields for {count} periods. Give one for each.",
                f"{source._key}.periods",
            )
        has_own = step == 0 and source.start is not None
        return source.start if has_own else source.periods[self.timeline.periods[step]]

    def _series(self, source: field.Series, now: float, names: Sequence[str]) -> Array:
        with blaming(f"{source._key}.series"):
            if source.series not in self._tables:
                table = on_root(self._comm, partial(read_series, source.series, source.encoding))
                self._tables[source.series] = self._times(table, source.series), table
            times, table = self._tables[source.series]
            slack = 1e-6 * self.timeline.lengths.min()
            values = [
                _value(source, name, times, table.columns[name], now, slack)
                for name in _columns(source, table, names)
            ]
        return source.scale * np.array(values)

    def _times(self, table: SeriesTable, path: Path) -> Array:
        settings, dates = self.timeline.settings, table.times
        if not isinstance(dates[0], datetime):
            return np.array(dates)
        if settings.start is None or settings.unit is None:
            raise InputError(
                f"{path} has dates. Give the date of t = 0 as time.start, and time.unit."
            )
        if (settings.start.tzinfo is None) != (dates[0].tzinfo is None):
            raise InputError(f"give a time zone to both time.start and {path}, or to neither.")
        seconds = [(each - settings.start).total_seconds() for each in dates]
        return np.array(seconds) / time.SECONDS[settings.unit]


def _with_time(source: Any, now: float) -> Any:
    return _T.sub(f"({float(now)!r})", source) if isinstance(source, str) else source


def _columns(source: field.Series, table: SeriesTable, names: Sequence[str]) -> Sequence[str]:
    titles = list(table.columns)
    if source.column is None and len(titles) == 1 and titles[0] not in names:
        return titles
    if source.column is None and not names:
        raise InputError(f"{source.series} has several columns. Name one as `column`: {titles}.")
    wanted = names if source.column is None else [source.column]
    if missing := [name for name in wanted if name not in table.columns]:
        remedy = "" if source.column else "Give each point one, or name a `column` for all. "
        raise InputError(
            f"{source.series} has no column {missing[0]!r}. {remedy}{suggest(missing[0], titles)}"
        )
    return wanted


def _value(
    source: field.Series, name: str, times: Array, values: Array, now: float, slack: float
) -> float:
    """A constant value holds up to the next row's time, so a step that ends then still has it."""
    times, values = times[~np.isnan(values)], values[~np.isnan(values)]
    if not len(times):
        raise InputError(f"the column {name!r} of {source.series} holds no numbers. Fill it.")
    is_held = source.between == "constant"
    last = times[-1] + is_held * np.diff(times).max(initial=0.0)
    if not times[0] - slack <= now <= last + slack:
        raise InputError(
            f"the column {name!r} of {source.series} covers t = {times[0]:.10g} to {last:.10g}, "
            f"and the study needs t = {now:.10g}. Add rows, or change the time span."
        )
    if is_held:
        return float(values[max(int(np.searchsorted(times, now - slack)) - 1, 0)])
    return float(np.interp(now, times, values))
