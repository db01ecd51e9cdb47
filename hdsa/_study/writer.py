"""The data files of the output folder, and the entries of the summary that describe them."""

from pathlib import Path
from typing import Any

import numpy as np

from hdsa._collective import on_root
from hdsa._fem.coefficients import Coefficients, Quantity
from hdsa._fem.datasets import nominal_on_boundary, observed_values, solution_dataset
from hdsa._fem.definition import Observation
from hdsa._optimality.halo import Halo
from hdsa._results.dataset import Dataset, write_vtu
from hdsa._results.result import FACTOR_FILES
from hdsa._results.tables import write_csv
from hdsa._stream import write_npy
from hdsa._study.file_names import LARGEST, SOLUTION, FileNames, table_of
from hdsa._study.prepare import Prepared
from hdsa._study.solve import Solved
from hdsa.linalg._layout import Array, Layout

_MOST_MODES = 24
_LARGEST_IN_TABLE, _LARGEST_IN_SUMMARY = 100, 10

type Entry = dict[str, Any]


class Writer:
    """Collective over one group of ranks."""

    def __init__(self, prepared: Prepared, solved: Solved, folder: Path) -> None:
        self._problem, self._solved, self._folder = prepared.problem, solved, folder
        self._comm, self._stated = prepared.ranks.group, prepared.problem.stated
        self._names = FileNames.of(self._stated)
        self._modes = min(solved.estimate.rank, _MOST_MODES)
        unknowns = prepared.problem.lagrangian.unknowns
        self._controls, self._parameters = unknowns.controls, unknowns.parameters

    def write(self) -> Entry:
        return {
            "parameters": self._write_parameters(),
            "controls": {each.name: self._write_control(each) for each in self._stated.controls},
            "observations": {
                each.name: self._write_targets(each) for each in self._stated.observations
            },
            "solution": self._write_solution(),
        }

    def _write_parameters(self) -> dict[str, Entry]:
        estimate, parameters = self._solved.estimate, self._parameters
        density = estimate.index * np.sqrt(parameters.mass.diagonal()) / parameters.integrals
        indices = np.column_stack(
            [estimate.index, estimate.lower, estimate.upper, estimate.truncated, density]
        )
        points = np.empty((len(indices), self._stated.domain.dimension))
        entries, table = {}, []
        for quantity in parameters.quantities:
            name, rows = quantity.name, parameters.rows_of(quantity.name)
            geometry = quantity.basis.geometry()
            points[rows] = self._points_of(parameters, name, geometry)
            self._write_indices(quantity, geometry, indices[rows])
            largest = self._largest(name, indices[rows], points[rows], geometry.names)
            table += [_table_row(name, place, each) for place, each in enumerate(largest, 1)]
            entries[name] = {
                **_entry(parameters, quantity, self._names.parameters[name]),
                "set_index": estimate.set_indices[name],
                "largest": largest[:_LARGEST_IN_SUMMARY],
            }
        on_root(self._comm, lambda: write_csv(self._folder / LARGEST, table))
        self._write_factors(indices, points)
        return entries

    def _write_indices(self, quantity: Quantity, geometry: Dataset, indices: Array) -> None:
        endings = ("index", "index_lower", "index_upper", "index_truncated", "density")
        arrays = {
            f"sensitivity_{end}": column for end, column in zip(endings, indices.T, strict=True)
        }
        vectors = self._solved.estimate.factors.V[self._parameters.rows_of(quantity.name)]
        arrays |= self._mode_arrays("right", vectors)
        if (nominal := nominal_on_boundary(self._problem, quantity.name)) is not None:
            arrays["nominal"] = nominal
        self._write_dataset(self._names.parameters[quantity.name], geometry.with_point_data(arrays))

    def _largest(
        self, name: str, indices: Array, points: Array, names: list[str] | None
    ) -> list[Entry]:
        first = _first_number(self._parameters, name)
        mine = np.argsort(-indices[:, 0], kind="stable")[:_LARGEST_IN_TABLE]
        rows = self._parameters.layout.gather(
            np.column_stack([mine + first, indices[mine], points[mine]])
        )
        return [
            {
                "point": int(row[0]),
                "name": names[int(row[0])] if names else None,
                "location": row[6:].tolist(),
                **dict(
                    zip(
                        ("index", "lower", "upper", "density"),
                        row[[1, 2, 3, 5]].tolist(),
                        strict=True,
                    )
                ),
            }
            for row in rows[np.argsort(-rows[:, 1], kind="stable")[:_LARGEST_IN_TABLE]]
        ]

    def _write_factors(self, indices: Array, points: Array) -> None:
        factors = self._solved.estimate.factors
        arrays = {
            "sigma": factors.sigma[Layout.even(len(factors.sigma), self._comm).local],
            "U": factors.U,
            "V": factors.V[:, : self._modes],
            "TV": factors.TV,
            "indices": indices,
            "points": points,
            "control": self._solved.optimum.point.control,
        }
        for name, file in FACTOR_FILES.items():
            write_npy(self._folder / file, arrays[name], self._comm)

    def _write_control(self, quantity: Quantity) -> Entry:
        solved, rows = self._solved, self._controls.rows_of(quantity.name)
        file, geometry = self._names.controls[quantity.name], quantity.basis.geometry()
        label = "rate" if quantity.basis.kind == "points" else "control"
        arrays = {
            label: solved.optimum.point.control[rows],
            "at_bound": (~solved.jacobian.free[rows]).astype(np.uint8),
            "degenerate": solved.jacobian.degenerate[rows].astype(np.uint8),
        }
        modes = self._mode_arrays("left", solved.estimate.factors.U[rows])
        self._write_dataset(file, geometry.with_point_data(arrays | modes))
        layout = self._controls.layout
        if quantity.basis.is_finite:
            columns = {name: layout.gather(values) for name, values in arrays.items()}
            self._write_table(file, layout.gather(geometry.points), geometry.names, columns)
        counts = {
            key: int(layout.sum(int(arrays[key].sum()))) for key in ("at_bound", "degenerate")
        }
        return {**_entry(self._controls, quantity, file), "array": label, **counts}

    def _write_targets(self, observation: Observation) -> Entry:
        solved, points = self._solved, observation.points
        file = self._names.observations[observation.name]
        columns = observed_values(
            self._problem, observation, solved.optimum.point, solved.uncontrolled
        )
        local = Layout.even(len(observation.data), self._comm).local
        geometry = Dataset.of_points(points.coordinates, self._comm, points.names)
        self._write_dataset(
            file, geometry.with_point_data({k: v[local] for k, v in columns.items()})
        )
        self._write_table(file, points.coordinates, points.names, columns)
        return {"file": file, "count": len(observation.data), "state": observation.state}

    def _write_solution(self) -> Entry:
        dataset = solution_dataset(
            self._problem, self._solved.optimum.point, self._solved.uncontrolled
        )
        self._write_dataset(SOLUTION, dataset)
        domain = self._stated.domain
        return {
            "file": SOLUTION,
            "dimension": domain.dimension,
            "cells": domain.cell_count,
            "unknowns": self._problem.lagrangian.layouts["state"].size,
            "states": self._problem.lagrangian.unknowns.state.names,
            "fields": [
                name for name, shown in self._stated.fields.items() if shown.support is None
            ],
        }

    def _mode_arrays(self, side: str, vectors: Array) -> dict[str, Array]:
        return {f"{side}_singular_vector_{j + 1}": vectors[:, j] for j in range(self._modes)}

    def _points_of(self, coefficients: Coefficients, name: str, geometry: Dataset) -> Array:
        """The points of this rank's coefficients, which another rank's geometry may hold."""
        rows = coefficients.rows_of(name)
        numbers = _first_number(coefficients, name) + np.arange(rows.stop - rows.start)
        layout = Layout.from_local_size(len(geometry.points), self._comm)
        return Halo(layout, numbers).fetch(geometry.points)

    def _write_dataset(self, file: str, dataset: Dataset) -> None:
        write_vtu(self._folder / file, dataset, self._comm)

    def _write_table(
        self, file: str, points: Array, names: list[str] | None, columns: dict[str, Array]
    ) -> None:
        rows = (
            {
                "name": names[row] if names else row + 1,
                **dict(zip("xyz", point.tolist(), strict=False)),
                **{name: values[row].item() for name, values in columns.items()},
            }
            for row, point in enumerate(points)
        )
        on_root(self._comm, lambda: write_csv(self._folder / table_of(file), rows))


def _first_number(coefficients: Coefficients, name: str) -> int:
    """The number, within its quantity, of this rank's first coefficient of it."""
    first = coefficients.layout.local.start + coefficients.rows_of(name).start
    return first - coefficients.ranges[name].start


def _entry(coefficients: Coefficients, quantity: Quantity, file: str) -> Entry:
    offset = coefficients.ranges[quantity.name].start
    return {
        "file": file,
        "kind": quantity.basis.kind,
        "count": quantity.basis.size,
        "offset": offset,
    }


def _table_row(quantity: str, place: int, entry: Entry) -> Entry:
    return {
        "quantity": quantity,
        "place": place,
        **{key: entry[key] for key in ("index", "lower", "upper", "density")},
        **dict(zip("xyz", entry["location"], strict=False)),
        "point": entry["point"],
        "name": entry["name"],
    }
