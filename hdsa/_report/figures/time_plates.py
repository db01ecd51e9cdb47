"""The figures of a study in time: the schedules, and the targets over time."""

import numpy as np

from hdsa._operators import Array
from hdsa._report.findings import number, short
from hdsa._report.pictures import Plate, View, time_charts
from hdsa._report.stored import Stored

_MOST_PANELS = 12


def schedule_plate(stored: Stored, name: str, stem: str) -> Plate:
    """Of a finite set of controls."""
    entry, edges = stored.summary.controls[name], np.array(stored.time["periods"])
    table = stored.table(entry.file, entry.count // (len(edges) - 1))
    values = table[entry.array]
    stds = table.get("std", 0 * values)
    shown, remark = _largest(abs(values).max(axis=0), "rates")
    names, labels = (
        _names(stored.controls[name].mesh.names, values),
        _labels(stored, name, entry.array),
    )
    views: list[View] = [
        time_charts.schedule(
            names[i], labels, edges, values[:, i], stds[:, i], table["at_bound"][:, i] > 0
        )
        for i in shown
    ]
    caption = f"The optimal schedule of “{name}”"
    caption += ", in a band of one standard deviation to each side." if "std" in table else "."
    if entry.at_bound:
        caption += " Orange dots mark values at a bound, which small perturbations do not move."
    return Plate(f"control_{stem}", caption + remark, views)


def history_plate(stored: Stored, name: str, stem: str) -> Plate:
    entry, file = stored.summary.observations[name], stored.observations[name]
    table = stored.table(entry.file, len(file["misfit"]))
    shown, remark = _largest(abs(file["misfit"]), "misfits")
    names, labels = (
        _names(file.mesh.names, table["t"]),
        _labels(stored, entry.state, short(entry.state)),
    )
    views: list[View] = [
        time_charts.history(names[i], labels, {key: each[:, i] for key, each in table.items()})
        for i in shown
    ]
    before, after = (
        number(np.sqrt(np.mean((table[key] - table["target"]) ** 2)))
        for key in ("uncontrolled", "controlled")
    )
    caption = (
        f"The {entry.state} at “{name}”: wanted (dashed), without the control (grey) and with it "
        f"(blue). The root-mean-square misfit is {before} without the control, and {after} with it."
    )
    return Plate(f"misfit_{stem}", caption + remark, views)


def _largest(sizes: Array, what: str) -> tuple[list[int], str]:
    shown = sorted(np.argsort(-sizes, kind="stable")[:_MOST_PANELS].tolist())
    remark = f" These are the {len(shown)} of {len(sizes):,} with the largest {what}."
    return shown, remark * (len(shown) < len(sizes))


def _names(names: list[str] | None, table: Array) -> list[str]:
    return [short(each) for each in names or [f"Point {i + 1}" for i in range(table.shape[1])]]


def _labels(stored: Stored, name: str, up: str) -> tuple[str, str]:
    unit = stored.time["unit"]
    return (f"t ({unit})" if unit else "t"), stored.labels.of(name, up)
