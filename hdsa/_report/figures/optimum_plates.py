"""The figures of the optimum that the sensitivities belong to."""

import numpy as np

from hdsa._report.drawing import Colours
from hdsa._report.figures.time_plates import history_plate, schedule_plate
from hdsa._report.findings import number, short
from hdsa._report.pictures import Plate, Viewer, charts
from hdsa._report.stored import Stored
from hdsa._results import file_stems


def optimum_plates(stored: Stored) -> list[Plate]:
    summary = stored.summary
    makers = [
        (_control_plate, list(summary.controls)),
        (history_plate if stored.time else _targets_plate, list(summary.observations)),
        (_state_plate, summary.solution.states),
    ]
    plates = [
        make(stored, name, stem)
        for make, names in makers
        for name, stem in file_stems(names).items()
    ]
    return plates + _given_plates(stored)


def _control_plate(stored: Stored, name: str, stem: str) -> Plate:
    entry, has_periods = stored.summary.controls[name], stored.periods(name) > 1
    if has_periods and entry.kind in ("points", "functions"):
        return schedule_plate(stored, name, stem)
    field, viewer = (
        stored.field(stored.controls[name], entry.array),
        Viewer(stored.domain, entry.kind),
    )
    colours = Colours.of_control(stored.labels.of(name, entry.array), field.values)
    title = f"Optimal {short(name)}"
    views = [viewer.show(title, field, colours)]
    if entry.kind == "points":
        views.append(viewer.listing(title, field, colours.label))
    caption = f"The optimal control “{name}”."
    if has_periods:
        caption += " Each place shows the period in which its value is largest."
    if entry.at_bound:
        caption += (
            f" Values at a bound, which small perturbations do not move: {entry.at_bound:,} of "
            f"{entry.count:,}."
        )
    return Plate(f"control_{stem}", caption, views)


def _targets_plate(stored: Stored, name: str, stem: str) -> Plate:
    file, state = stored.observations[name], stored.summary.observations[name].state
    columns = {key: file[key] for key in ("target", "controlled", "uncontrolled")}
    title, names = f"The {short(state)} at {short(name)}", file.mesh.names
    label = stored.labels.of(state, short(state))
    if names and len(names) <= charts.MOST_ROWS:
        chart = charts.targets_by_name(title, label, names, columns)
    else:
        chart = charts.targets_against_states(title, label, columns, file.mesh, stored.labels)
    misfit = stored.field(file, "misfit")
    colours = Colours.of_signed(stored.labels.of(state, "controlled − target"), misfit.values)
    before, after = (
        number(np.sqrt(np.mean((columns[key] - columns["target"]) ** 2)))
        for key in ("uncontrolled", "controlled")
    )
    caption = (
        f"How close the {state} comes to the values given at “{name}”. The root-mean-square misfit "
        f"is {before} without the control, and {after} with it."
    )
    remaining = Viewer(stored.domain, "points").show("Remaining misfit", misfit, colours)
    return Plate(f"misfit_{stem}", caption, [chart, remaining])


def _state_plate(stored: Stored, name: str, stem: str) -> Plate:
    before, after = (stored.field(stored.solution, key) for key in (f"uncontrolled_{name}", name))
    colours = Colours.of_level(_label(stored, name), before.values, after.values)
    viewer, caption = (
        _central_viewer(stored),
        f"The {name} without the control, and at the optimum.",
    )
    views = [viewer.show(f"Controlled {short(name)}", after, colours)]
    if before.is_uniform:
        caption = f"The {name} at the optimum. Uncontrolled, it is {before.values[0]:.4g}."
    else:
        views.insert(0, viewer.show(f"Uncontrolled {short(name)}", before, colours))
    if stored.time:
        caption = f"At the last time. {caption} The file solution.pvd holds the earlier ones."
    return Plate(f"state_{stem}", caption, views)


def _given_plates(stored: Stored) -> list[Plate]:
    """The fields that no figure of the indices shows, such as a target."""
    views = []
    for name in stored.summary.solution.fields:
        field = stored.field(stored.solution, name)
        if name not in stored.parameters and not field.is_uniform:
            colours = Colours.of_coefficient(_label(stored, name), field.values)
            views.append(_central_viewer(stored).show(f"Given {short(name)}", field, colours))
    return [Plate("given_fields", "What the study takes as certain.", views)] if views else []


def _central_viewer(stored: Stored) -> Viewer:
    """Through the vertex nearest to the centre, which may itself lie in a hole."""
    domain = stored.domain
    offsets = (domain.points - domain.box.mean(axis=0)) / np.ptp(domain.box, axis=0)
    return Viewer(domain, focus=domain.points[(offsets**2).sum(axis=1).argmin()])


def _label(stored: Stored, name: str) -> str:
    return stored.labels.of(name, "magnitude" if stored.solution[name].ndim > 1 else short(name))
