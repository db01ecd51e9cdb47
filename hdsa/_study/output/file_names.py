"""Which files a study writes."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from hdsa._fem.model import Definition
from hdsa._results import FACTOR_FILES, SPREAD_FILES, SUMMARY, file_stems

SOLUTION, SCENE, REPORT = "solution.vtu", "paraview_scene.py", "report.html"
LARGEST, SHARES, SURVEY = "tables/largest_indices.csv", "tables/shares.csv", "survey.vtu"
CONSTRAINTS, SERIES = "tables/constraints.csv", "solution.pvd"


@dataclass(frozen=True)
class FileNames:
    """Paths within the output folder, by the name of what they hold."""

    parameters: dict[str, str]
    controls: dict[str, str]
    observations: dict[str, str]
    has_constraints: bool
    frames: list[str]

    @classmethod
    def of(cls, stated: Definition) -> Self:
        parameters = file_stems(each.name for each in stated.parameters)
        taken = ["solution", "largest_indices", "shares", "survey"] + ["constraints"] * bool(
            stated.constraints
        )
        controls = file_stems((each.name for each in stated.controls), taken)
        taken += [stem.lower() for stem in controls.values()]
        observations = file_stems((each.name for each in stated.observations), taken)
        return cls(
            {name: f"parameters/{stem}.vtu" for name, stem in parameters.items()},
            {name: f"{stem}.vtu" for name, stem in controls.items()},
            {name: f"{stem}.vtu" for name, stem in observations.items()},
            bool(stated.constraints),
            list(frame_files(stated).values()),
        )

    def everything(self, report: bool, spread: bool, survey: bool) -> list[str]:
        with_tables = [*self.controls.values(), *self.observations.values()] + [SURVEY] * survey
        fixed = [SUMMARY, SOLUTION, SCENE, LARGEST, *FACTOR_FILES.values()] + [REPORT] * report
        fixed += [SHARES, *SPREAD_FILES.values()] * spread + [CONSTRAINTS] * self.has_constraints
        fixed += [SERIES, *self.frames] if self.frames else []
        return [*fixed, *self.parameters.values(), *with_tables, *map(table_of, with_tables)]


def frame_files(stated: Definition) -> dict[int, str]:
    """By step: all that are solved for, or evenly many of them up to the last."""
    if (stepping := stated.stepping) is None:
        return {}
    last, most = stepping.timeline.steps, stepping.timeline.settings.frames
    steps = [0] * (not stepping.initial) + sorted(range(last, 0, -int(np.ceil(last / most))))
    return {step: f"steps/solution_{step:0{len(str(last))}}.vtu" for step in steps}


def table_of(dataset_file: str) -> str:
    return f"tables/{dataset_file.removesuffix('.vtu')}.csv"
