"""The grids of values that a study uses, each read and placed once."""

from pathlib import Path

import numpy as np

from hdsa._collective import Fingerprints, row_numbers, together
from hdsa._fem.grids.placed_grid import MeshOutline, PlacedGrid
from hdsa._operators import Comm
from hdsa._progress import warn
from hdsa._readers.grids import Grid, read_grid
from hdsa._settings import Field, GridFile


def is_grid(field: Field) -> bool:
    source = field.root
    return isinstance(source, GridFile) or (isinstance(source, np.ndarray) and source.ndim > 1)


class GridStore:
    def __init__(self, mesh: MeshOutline, comm: Comm, fingerprints: Fingerprints) -> None:
        self._mesh, self._comm, self._fingerprints = mesh, comm, fingerprints
        self.placed: dict[object, PlacedGrid] = {}
        self.files: list[Path] = []
        self._arrays: list[object] = []
        # By deck and keyword: the multipliers that only that permeability would take in.
        self._offered: dict[tuple[Path, str], list[str]] = {}
        self._taken: set[tuple[Path, str]] = set()

    def of(self, field: Field) -> PlacedGrid:
        """For a field that `is_grid`. Collective."""
        given = field.root
        if isinstance(given, GridFile):
            key: object = repr(given.model_dump(exclude={"scale", "log", "zeros"}))
            if key not in self.placed:
                self.placed[key] = self._read(given)
        elif (key := id(given)) not in self.placed:
            self._arrays.append(given)  # While it lives, no other array has its id.
            grid = Grid(np.asarray(given, dtype=float), None, ())
            self.placed[key] = PlacedGrid(grid, f"the array of {field._key}", [], None, self._mesh)
        return self.placed[key]

    def _read(self, given: GridFile) -> PlacedGrid:
        options = given.model_dump(
            include={"format", "keyword", "shape", "realisation", "multipliers"}
        )
        grid = read_grid(given.file, **options, comm=self._comm)
        self.files += grid.files
        self._taken.add((given.file, (given.keyword or "").strip().upper()))
        self._offered |= {(given.file, other): names for other, names in grid.other_axes.items()}
        name = given.file.name + (f" ({given.keyword})" if given.keyword else "")
        with together(self._comm):
            placed = PlacedGrid(grid, name, list(given.flip), given.stretch, self._mesh)
        if grid.spread:
            held, label = placed.values.held, f"the file {given.file}"
            form = f"{grid.shape} {grid.spread.order}"
            self._fingerprints.add(label, row_numbers(len(held), self._comm), held, text=form)
            self._fingerprints.files.add(given.file)
        return placed

    def warn_of_unused_multipliers(self) -> None:
        """Once every component of a permeability has been read."""
        for (file, keyword), names in self._offered.items():
            if names and (file, keyword) not in self._taken:
                warn(
                    f"{file.name}: {' and '.join(names)} along {keyword[-1].lower()} would go into "
                    f"{keyword}, which the study does not read. Give one permeability an axis."
                )
