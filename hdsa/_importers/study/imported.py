"""What an importer makes of a model."""

from dataclasses import dataclass, field, replace
from typing import Any

from hdsa._operators import Array
from hdsa._results import Dataset

STUDY = "study.yaml"
# Starts the comment on a value that the importer chose, since the model holds none.
YOURS = "YOURS TO CHANGE:"


@dataclass(frozen=True)
class Key:
    """A key of the study. Its value is plain data, or a list of keys for a nested block."""

    name: str
    value: Any
    comment: str = ""


@dataclass(frozen=True)
class Imported:
    """A Darcy study, with the files that it names."""

    title: str
    # The keys under `problem`, but for its type.
    problem: list[Key]
    # Written as mesh.vtu, which becomes the problem's mesh. Without it, `problem` names a mesh.
    mesh: Dataset | None = None
    # The rows of each CSV table, by the name of its file.
    tables: dict[str, list[dict[str, Any]]] = field(default_factory=dict)
    # Whole sentences on how the study differs from the model.
    notes: list[str] = field(default_factory=list)
    # Each package, keyword or option that has no part in the study.
    left_out: list[str] = field(default_factory=list)
    # For the figures, as under `output.units`.
    units: dict[str, str] = field(default_factory=dict)
    # The table of targets, if its column `pressure` is to become the study's own at its own rates.
    # In time it is their series, whose first column holds the times.
    baseline: str | None = None
    # How far below that pressure the targets are to lie.
    drawdown: float = 0.0

    def aimed_at(self, pressures: Array, times: Array | None) -> "Imported":
        """With these as the baseline: one for each target, in a row for each of the `times`."""
        rows = self.tables[str(self.baseline)]
        values = [[float(f"{each - self.drawdown:.7g}") for each in row] for row in pressures]
        if times is None:
            rows = [row | {"pressure": each} for row, each in zip(rows, values[0], strict=True)]
        else:
            listed = ([time, *row] for time, row in zip(times.tolist(), values, strict=True))
            rows = [dict(zip(rows[0], row, strict=True)) for row in listed]
        return replace(self, tables=self.tables | {str(self.baseline): rows})

    @property
    def remarks(self) -> dict[str, list[str]]:
        """What the user must read, by heading."""
        both = {"Notes": self.notes, "Left out": self.left_out}
        return {heading: items for heading, items in both.items() if items}
