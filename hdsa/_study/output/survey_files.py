"""The files of the survey."""

from pathlib import Path
from typing import Any

import numpy as np

from hdsa._collective import on_root
from hdsa._fem.readings import CandidateSet
from hdsa._operators import Comm, Layout
from hdsa._results import Dataset, point_rows, write_csv, write_vtu
from hdsa._spread import SurveyPlan
from hdsa._study.output.file_names import SURVEY, table_of


def write_survey(
    sets: dict[str, CandidateSet], plan: SurveyPlan, folder: Path, comm: Comm
) -> dict[str, Any]:
    """Returns the summary's `survey`. Collective over a group."""
    steps = {name: np.zeros(len(each.noise), dtype=np.int32) for name, each in sets.items()}
    for step, choice in enumerate(plan.chosen, 1):
        steps[choice.candidates][choice.number] = step
    columns = {
        name: {"worth": plan.worth[name], "step": steps[name], "noise": each.noise}
        for name, each in sets.items()
    }
    rows = [
        {"candidates": name, "measures": each.measures, **row}
        | {"regret_left": plan.chosen[row["step"] - 1].regret if row["step"] else None}
        for name, each in sets.items()
        for row in point_rows(each.points.coordinates, each.points.names, columns[name])
    ]
    on_root(comm, lambda: write_csv(folder / table_of(SURVEY), rows))
    points = np.vstack([each.points.coordinates for each in sets.values()])
    local = Layout.even(len(points), comm).local
    arrays = {key: np.array([row[key] for row in rows[local]], float) for key in ("worth", "step")}
    names = [f"{row['candidates']} {row['name']}" for row in rows]
    write_vtu(folder / SURVEY, Dataset.of_points(points, comm, names).with_point_data(arrays), comm)
    return {
        "file": SURVEY,
        "measures": {name: each.measures for name, each in sets.items()},
        "worth": {name: worth.tolist() for name, worth in plan.worth.items()},
        "chosen": [
            {"candidates": name, "index": number, "regret": regret, **_place(sets[name], number)}
            for name, number, regret in plan.chosen
        ],
    }


def _place(candidates: CandidateSet, number: int) -> dict[str, Any]:
    points = candidates.points
    name = points.names[number] if points.names else None
    return {"name": name, "location": points.coordinates[number].tolist()}
