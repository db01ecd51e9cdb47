"""An output folder, as the fields that the figures show."""

import csv
from dataclasses import replace
from pathlib import Path

import numpy as np

from hdsa._operators import Array
from hdsa._readers.text import limits
from hdsa._report.findings import checked_summary, damaged
from hdsa._report.geometry import Field, onto_domain
from hdsa._report.stored.vtu import VtuFile
from hdsa._results import FACTOR_FILES, load

# The least that drawing takes. One process does it, however many ranks shared the run.
_BYTES_PER_CELL = 500


class Stored:
    def __init__(self, folder: Path) -> None:
        self.summary = summary = checked_summary(folder)
        cells = summary.solution.cells
        limits.require_memory(_BYTES_PER_CELL * cells, f"the report of {cells:,} cells")
        self._folder, self._result = folder, load(folder)
        self.sampling = self._result.sampling
        # Empty if the study is steady.
        self.time = self._result.summary["solution"].get("time", {})
        dimension = summary.solution.dimension
        self.solution = VtuFile(folder / summary.solution.file, dimension)
        self.labels = summary.labels
        self.domain = self.solution.mesh = replace(self.solution.mesh, labels=self.labels)
        self.survey = VtuFile(folder / summary.survey.file, dimension) if summary.survey else None
        self.parameters, self.controls, self.observations = (
            {name: VtuFile(folder / entry.file, dimension) for name, entry in entries.items()}
            for entries in (summary.parameters, summary.controls, summary.observations)
        )

    def field(self, file: VtuFile, array: str) -> Field:
        """An array of a file, on the domain's mesh where it can be. A vector gives its length."""
        values, mesh = file[array], file.mesh
        if values.ndim > 1:
            values = np.linalg.norm(values, axis=1)
        if file.is_on_cells(array):
            field = Field(mesh, values, on_cells=True)
            return field.in_steps() if mesh.dimension < 2 else field
        if mesh is self.domain or mesh.dimension < 2:
            return Field(mesh, values)
        if np.array_equal(mesh.points, self.domain.points):
            return Field(self.domain, values)
        return onto_domain(Field(mesh, values), self.domain)

    def periods(self, control: str) -> int:
        return int(self._result.summary["controls"][control].get("periods", 1))

    def table(self, dataset_file: str, places: int) -> dict[str, Array]:
        """The numbers in a dataset's table: a row for each time, and a column for each place."""
        path = self._folder / "tables" / Path(dataset_file).with_suffix(".csv")
        try:
            with path.open(newline="", encoding="utf-8-sig") as file:
                columns = {title: cells for title, *cells in zip(*csv.reader(file), strict=True)}
            del columns["name"]
            return {key: np.array(each, float).reshape(-1, places) for key, each in columns.items()}
        except (OSError, KeyError, ValueError) as error:
            raise damaged(path, error) from None

    def mode_shares(self, mode: int) -> dict[str, float]:
        """Each quantity's part of the squared T norm of a right singular vector."""
        try:
            return {
                name: float(each.modes[:, mode] @ each._duals[:, mode])
                for name, each in self._result.parameters.items()
            }
        except (IndexError, ValueError) as error:
            raise damaged(self._folder / FACTOR_FILES["V"], error) from None
