"""A study's points, read and found in the mesh."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import product

import numpy as np

from hdsa._collective import on_root
from hdsa._errors import InputError, blaming
from hdsa._fem.geometry.domain import Domain
from hdsa._fem.geometry.locate import Located, locate
from hdsa._fem.grids import format_point
from hdsa._operators import Array
from hdsa._readers.tables import PointTable, read_points
from hdsa._settings import Points


@dataclass(frozen=True)
class PointSet:
    """Every rank knows all the points."""

    settings: Points
    coordinates: Array
    table: PointTable | None = None

    @property
    def names(self) -> list[str] | None:
        return self.table.names if self.table else None

    @property
    def labels(self) -> list[str]:
        """Points without names are numbered from 1."""
        return self.names or [str(number + 1) for number in range(len(self.coordinates))]

    @property
    def well_labels(self) -> list[str]:
        return list(dict.fromkeys(self.labels))

    @cached_property
    def owners(self) -> Array:
        """For each point, the number of its name in order of appearance; or its own."""
        labels = self.names or range(len(self.coordinates))
        numbers = {label: number for number, label in enumerate(dict.fromkeys(labels))}
        return np.array([numbers[label] for label in labels])

    def column(self, name: str, default: Array | float) -> Array:
        """A column of the table, with `default` where it is absent or empty."""
        values = (self.table.columns if self.table else {}).get(name, np.nan)
        return np.broadcast_to(np.where(np.isnan(values), default, values), len(self.coordinates))

    def describe(self, number: int) -> str:
        place = f"at {format_point(self.coordinates[number])}"
        if self.table is None:
            return f"point {number + 1} {place}"
        name = repr(self.names[number]) if self.names else "the point"
        return f"{name} {place} ({self.settings.file}, line {self.table.lines[number]})"

    def error(self, number: int, complaint: str) -> InputError:
        key = "file" if self.table else "grid" if self.settings.grid else f"points[{number}]"
        return InputError(f"{self.describe(number)} {complaint}", f"{self.settings._key}.{key}")

    def locate(self, domain: Domain) -> Located:
        located = locate(domain, self.coordinates)
        if len(outside := np.flatnonzero(~located.found)):
            lower, upper = map(format_point, domain.corners)
            others = f", as do {len(outside) - 1} more" if len(outside) > 1 else ""
            holes = " less its inactive cells" if domain.has_holes else ""
            raise self.error(
                outside[0],
                f"lies outside the mesh{others}. The mesh lies within {lower} to {upper}{holes}. "
                "Move the point, or check its units.",
            )
        return located


def read_point_set(settings: Points, domain: Domain, columns: Sequence[str]) -> PointSet:
    """Collective. `columns` are those that a table may have besides names and coordinates."""
    table, dimension = None, domain.dimension
    if settings.file is not None:
        read = partial(read_points, settings.file, optional=columns, encoding=settings.encoding)
        with blaming(f"{settings._key}.file"):
            table = on_root(domain.comm, read)
        # A table for a 2D mesh may carry a constant z.
        is_flat = dimension == 2 and not np.ptp(table.points[:, 2:], axis=0).any()
        rows, key = (table.points[:, :2] if is_flat else table.points).tolist(), "file"
    elif settings.grid is not None:
        axes = map(np.linspace, settings.grid.lower, settings.grid.upper, settings.grid.count)
        rows, key = list(product(*axes)), "grid"
    else:
        rows, key = settings.points or [], "points[{}]"
    for number, row in enumerate(rows):
        if len(row) != dimension:
            raise InputError(
                f"{format_point(row)} has {len(row)} coordinates, but the mesh is {dimension}D. "
                f"Give {dimension}.",
                f"{settings._key}.{key.format(number)}",
            )
    return PointSet(settings, np.array(rows, dtype=float), table)
