"""The files that show the optimum. Each function is collective over a group of ranks, and returns
what the summary says of its files."""

from pathlib import Path
from typing import Any

import numpy as np

from hdsa._collective import on_root
from hdsa._fem.discretisation import Discretisation, observed_values, solution_dataset
from hdsa._operators import Comm, Layout
from hdsa._results import Dataset, point_rows, write_csv, write_vtu
from hdsa._study.output.file_names import SOLUTION, FileNames, table_of
from hdsa._study.output.index_files import mode_arrays
from hdsa._study.output.spread_files import spread_arrays, widest
from hdsa._study.output.time_files import both_points, observed_in_time, schedule_rows, write_series
from hdsa._study.stages import Solved


def write_controls(problem: Discretisation, solved: Solved, folder: Path) -> dict[str, Any]:
    controls, entries = problem.lagrangian.unknowns.controls, {}
    layout, files = controls.layout, FileNames.of(problem.stated).controls
    spread, stepping = spread_arrays(problem, solved), problem.stated.stepping
    for quantity in controls.quantities:
        rows, file, geometry = (
            controls.rows_of(quantity.name),
            files[quantity.name],
            quantity.basis.geometry(),
        )
        label = "rate" if quantity.basis.kind == "points" else "control"
        flags = {
            "at_bound": ~solved.jacobian.free[rows],
            "degenerate": solved.jacobian.degenerate[rows],
        }
        arrays = {label: solved.optimum.point.control[rows]}
        own_spread = {name: values[rows] for name, values in spread.items()}
        arrays |= own_spread
        arrays |= {name: values.astype(np.uint8) for name, values in flags.items()}
        modes = mode_arrays("left", solved.estimate.factors.U[rows], solved.estimate.rank)
        write_vtu(folder / file, quantity.basis.dataset(arrays | modes), layout.comm)
        if quantity.basis.is_finite:
            columns = {name: layout.gather(values) for name, values in arrays.items()}
            points = layout.gather(geometry.points)
            if stepping is None:
                table = list(point_rows(points, geometry.names, columns))
            else:
                table = list(schedule_rows(quantity, stepping.timeline, columns, points))
            _write_table(folder / table_of(file), table, layout.comm)
        counts = {name: int(layout.sum(values.sum())) for name, values in flags.items()}
        entries[quantity.name] = {
            "file": file,
            **controls.describe(quantity),
            "array": label,
            **counts,
        }
        if stepping is not None:
            entries[quantity.name]["periods"] = quantity.periods
        if spread:
            numbers, points = (
                controls.numbers_of(quantity.name),
                controls.points_of(quantity.name, geometry),
            )
            values = {"value": arrays[label], "at_bound": flags["at_bound"], **own_spread}
            found = widest(values, numbers, points, layout)
            names = geometry.names
            entries[quantity.name] |= {
                "one_sided": int(layout.sum(own_spread["one_sided"].sum())),
                "widest": [row | {"name": names[row["point"]] if names else None} for row in found],
            }
    return entries


def write_observations(problem: Discretisation, solved: Solved, folder: Path) -> dict[str, Any]:
    comm, files, entries = problem.stated.domain.comm, FileNames.of(problem.stated).observations, {}
    for each in problem.stated.observations:
        points, names, file = each.points.coordinates, each.points.names, files[each.name]
        if each.history is None:
            columns = observed_values(problem, each, *both_points(problem, solved))
            table = list(point_rows(points, names, columns))
        else:
            columns, table = observed_in_time(problem, solved, each, each.history)
        local = Layout.even(len(points), comm).local
        arrays = {name: values[local] for name, values in columns.items()}
        write_vtu(
            folder / file, Dataset.of_points(points, comm, names).with_point_data(arrays), comm
        )
        _write_table(folder / table_of(file), table, comm)
        entries[each.name] = {"file": file, "count": len(points), "state": each.state}
    return entries


def write_solution(problem: Discretisation, solved: Solved, folder: Path) -> dict[str, Any]:
    stated, points = problem.stated, both_points(problem, solved)
    dataset = solution_dataset(problem, points[0], points[1])
    time = {"time": write_series(problem, solved, folder)} if stated.stepping else {}
    write_vtu(folder / SOLUTION, dataset, stated.domain.comm)
    return {
        "file": SOLUTION,
        "dimension": stated.domain.dimension,
        "extents": np.ptp(stated.domain.corners, axis=0).tolist(),
        "cells": stated.domain.cell_count,
        "unknowns": problem.lagrangian.layouts["state"].size,
        "states": problem.lagrangian.unknowns.state.names,
        "fields": [name for name, field in stated.fields.items() if field.support is None],
        **time,
    }


def _write_table(path: Path, rows: list[dict[str, Any]], comm: Comm) -> None:
    on_root(comm, lambda: write_csv(path, rows))
