"""The table of the constraints."""

from pathlib import Path
from typing import Any

import numpy as np
import scipy  # Loads its slow parts on first use, and most runs have no constraints.

from hdsa._collective import on_root
from hdsa._fem.discretisation import Discretisation
from hdsa._operators import Array
from hdsa._optimality.system import Rows
from hdsa._results import write_csv
from hdsa._study.output.file_names import CONSTRAINTS
from hdsa._study.stages import Solved


def write_constraints(
    problem: Discretisation, solved: Solved, folder: Path
) -> list[dict[str, Any]]:
    """Returns the rows, for the summary. Collective over a group."""
    rows, standing, stds = problem.lagrangian.rows, solved.standing, solved.constraint_stds
    lower, upper = rows.lower[: rows.constraints], rows.upper[: rows.constraints]
    sides = np.select(
        [lower == upper, standing.sides < 0, standing.sides > 0], ["equal", "lower", "upper"], ""
    )
    columns = {
        "name": rows.labels,
        "value": standing.values.tolist(),
        "lower": _finite(lower),
        "upper": _finite(upper),
        "binding": [side or None for side in sides.tolist()],
        "multiplier": (standing.multipliers + 0.0).tolist(),
        "barely": standing.is_marginal.tolist(),
    }
    if stds is not None:
        columns |= {"std": stds.tolist(), "chance": _chances(rows, standing.values, stds).tolist()}
    if solved.sampled is not None:
        binds, error = solved.sampled.binding
        columns |= {"binds": binds.tolist(), "binds_error": error.tolist()}
    entries = [
        dict(zip(columns, each, strict=True)) for each in zip(*columns.values(), strict=True)
    ]
    on_root(problem.stated.domain.comm, lambda: write_csv(folder / CONSTRAINTS, entries))
    return entries


def _chances(rows: Rows, values: Array, stds: Array) -> Array:
    """That a Gaussian value lies beyond its limits."""
    count, scale = len(values), np.where(stds > 0, stds, 1.0)
    gaps = np.array([rows.lower[:count] - values, values - rows.upper[:count]])
    beyond = scipy.special.ndtr(gaps / scale).sum(axis=0)
    return np.where(stds > 0, np.minimum(beyond, 1), 0.0)


def _finite(limits: Array) -> list[float | None]:
    return [each if np.isfinite(each) else None for each in limits.tolist()]
