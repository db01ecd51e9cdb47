"""The files that hold the indices and the factors."""

from pathlib import Path
from typing import Any

import numpy as np

from hdsa._collective import on_root, write_npy
from hdsa._fem.discretisation import Discretisation, nominal_on_boundary
from hdsa._fem.refinement import grows_under_refinement
from hdsa._operators import Array, Layout
from hdsa._results import FACTOR_FILES, write_csv, write_vtu
from hdsa._study.output.file_names import LARGEST, FileNames
from hdsa._study.stages import Solved, missing_key

_MOST_MODES = 24
_LARGEST_IN_TABLE, _LARGEST_IN_SUMMARY = 100, 10
_ARRAYS = ("index", "index_lower", "index_upper", "index_truncated", "density")

type Entry = dict[str, Any]


def mode_arrays(side: str, vectors: Array, rank: int) -> dict[str, Array]:
    return {f"{side}_singular_vector_{j + 1}": vectors[:, j] for j in range(min(rank, _MOST_MODES))}


def write_indices(problem: Discretisation, solved: Solved, folder: Path) -> dict[str, Entry]:
    """Returns the summary's entry for each uncertain quantity. Collective over a group."""
    estimate, parameters = solved.estimate, problem.lagrangian.unknowns.parameters
    comm, files = parameters.layout.comm, FileNames.of(problem.stated).parameters
    density = estimate.index * np.sqrt(parameters.mass.diagonal()) / parameters.integrals
    indices = np.column_stack(
        [estimate.index, estimate.lower, estimate.upper, estimate.truncated, density]
    )
    points = np.empty((len(indices), problem.stated.domain.dimension))
    entries, table = {}, []
    for quantity in parameters.quantities:
        name, geometry = quantity.name, quantity.basis.geometry()
        rows, numbers = parameters.rows_of(name), parameters.numbers_of(name)
        points[rows] = parameters.points_of(name, geometry)
        arrays = {f"sensitivity_{key}": indices[rows, j] for j, key in enumerate(_ARRAYS)}
        if solved.spread is not None:
            arrays = {"worth": solved.spread.worth[rows], **arrays}
        if solved.sampled and (sampled := solved.sampled.indices):
            arrays |= {f"sampled_index_{key}": each[rows] for key, each in sampled.ranges.items()}
        arrays |= mode_arrays("right", estimate.factors.V[rows], estimate.rank)
        if (nominal := nominal_on_boundary(problem, name)) is not None:
            arrays["nominal"] = nominal
        write_vtu(folder / files[name], quantity.basis.dataset(arrays), comm)
        candidates = np.column_stack([numbers, indices[rows], points[rows]])
        largest = _largest(candidates, geometry.names, parameters.layout)
        table += [_table_row(name, place, each) for place, each in enumerate(largest, 1)]
        entries[name] = {
            "file": files[name],
            **parameters.describe(quantity),
            "set_index": estimate.set_indices[name],
            "largest": largest[:_LARGEST_IN_SUMMARY],
            "prior_needs": missing_key(quantity, problem.stated),
            "on_facets": quantity.function in problem.stated.forms.on_facets,
            "grows": solved.spread is None and grows_under_refinement(quantity, problem.stated),
        }
    on_root(comm, lambda: write_csv(folder / LARGEST, table))
    _write_factors(solved, {"indices": indices, "points": points}, folder, comm)
    return entries


def _largest(candidates: Array, names: list[str] | None, layout: Layout) -> list[Entry]:
    """A candidate is a row of its point's number, `_ARRAYS` and its coordinates."""

    def best(rows: Array) -> Array:
        return rows[np.argsort(-rows[:, 1], kind="stable")[:_LARGEST_IN_TABLE]]

    return [
        {
            "point": int(number),
            "name": names[int(number)] if names else None,
            "location": location,
            "index": index,
            "lower": lower,
            "upper": upper,
            "density": density,
        }
        for number, index, lower, upper, _, density, *location in best(
            layout.gather(best(candidates))
        ).tolist()
    ]


def _table_row(quantity: str, place: int, entry: Entry) -> Entry:
    return {
        "quantity": quantity,
        "place": place,
        **{key: entry[key] for key in ("index", "lower", "upper", "density")},
        **dict(zip("xyz", entry["location"], strict=False)),
        "point": entry["point"],
        "name": entry["name"],
    }


def _write_factors(solved: Solved, others: dict[str, Array], folder: Path, comm: Any) -> None:
    factors = solved.estimate.factors
    arrays = {
        "sigma": factors.sigma[Layout.even(len(factors.sigma), comm).local],
        "U": factors.U,
        "V": factors.V[:, : min(solved.estimate.rank, _MOST_MODES)],
        "TV": factors.TV,
        "control": solved.optimum.point.control,
        **others,
    }
    for name, file in FACTOR_FILES.items():
        write_npy(folder / file, arrays[name], comm)
