"""What a study in time adds to the files of the optimum. All is collective over a group."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from hdsa._collective import on_root
from hdsa._fem.bases import Quantity
from hdsa._fem.clock import Timeline
from hdsa._fem.discretisation import (
    Discretisation,
    TrajectoryLagrangian,
    observed_values,
    solution_dataset,
)
from hdsa._fem.model import History, Observation
from hdsa._operators import Array
from hdsa._optimality.system import Point
from hdsa._results import point_rows, write_vtu
from hdsa._study.output.file_names import SERIES, frame_files
from hdsa._study.stages import Solved

type Row = dict[str, Any]


def both_points(problem: Discretisation, solved: Solved, step: int | None = None) -> list[Point]:
    """The optimum and the uncontrolled point. In time, at a step; by default the last."""
    points, lagrangian = [solved.optimum.point, solved.uncontrolled], problem.lagrangian
    if not isinstance(lagrangian, TrajectoryLagrangian):
        return points
    level = lagrangian.count - 1 if step is None else step - lagrangian.unknowns.first
    return [lagrangian.moment(each, level) for each in points]


def schedule_rows(
    quantity: Quantity, timeline: Timeline, columns: dict[str, Array], points: Array
) -> Iterator[Row]:
    """A row for each period and place. Not collective: all arrays are whole."""
    assert quantity.schedule is not None
    single, edges = quantity.schedule.single, timeline.edges
    if quantity.periods < len(edges) - 1 or quantity.schedule.rest is None:
        edges = np.array([0.0, edges[-1] if quantity.schedule.rest else 0.0])
    for period in range(quantity.periods):
        rows = slice(period * single.size, (period + 1) * single.size)
        when = {
            "period": period + 1,
            "start": float(edges[period]),
            "end": float(edges[period + 1]),
        }
        values = {name: column[rows] for name, column in columns.items()}
        yield from (when | row for row in point_rows(points[rows], single.geometry().names, values))


def observed_in_time(
    problem: Discretisation, solved: Solved, observation: Observation, history: History
) -> tuple[dict[str, Array], list[Row]]:
    """Each point's columns at the time of its largest misfit, and a row for each time and point."""
    assert problem.stated.stepping is not None
    times, points, found, rows = problem.stated.stepping.timeline.times, observation.points, [], []
    for step in np.flatnonzero(history.factors).tolist():
        then = replace(observation, data=history.lower[step])
        found.append(observed_values(problem, then, *both_points(problem, solved, step)))
        listed = point_rows(points.coordinates, points.names, found[-1])
        rows += [{"t": float(times[step]), **row} for row in listed]
    tables = {name: np.array([each[name] for each in found]) for name in found[0]}
    worst = abs(tables["misfit"]).argmax(axis=0), np.arange(len(points.coordinates))
    return {name: table[worst] for name, table in tables.items()}, rows


def write_series(problem: Discretisation, solved: Solved, folder: Path) -> Row:
    """Returns what the summary says of time."""
    stated, lagrangian = problem.stated, problem.lagrangian
    assert isinstance(lagrangian, TrajectoryLagrangian)
    timeline, files = lagrangian.timeline, frame_files(stated)
    for step, file in files.items():
        optimal, uncontrolled = both_points(problem, solved, step)
        frame = solution_dataset(problem, optimal, uncontrolled, is_frame=True)
        write_vtu(folder / file, frame, stated.domain.comm)
    lines = [
        '<?xml version="1.0"?>\n<VTKFile type="Collection" version="1.0">\n<Collection>',
        *(f'<DataSet timestep="{timeline.times[n]}" file="{file}"/>' for n, file in files.items()),
        "</Collection>\n</VTKFile>\n",
    ]
    on_root(stated.domain.comm, lambda: (folder / SERIES).write_text("\n".join(lines)))
    return {
        "file": SERIES,
        "steps": timeline.steps,
        "periods": timeline.edges.tolist(),
        "frames": len(files),
        "unit": timeline.settings.unit,
    }
