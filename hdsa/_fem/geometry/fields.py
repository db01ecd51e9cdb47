"""The values of a study's fields at points and in cells."""

import math
from pathlib import Path

import numpy as np

from hdsa._collective import Fingerprints, look_up, together
from hdsa._errors import InputError, blaming, suggest
from hdsa._fem.geometry.mesh_source import MeshSource
from hdsa._fem.geometry.python_fields import called, function_values
from hdsa._fem.grids import GridStore, PlacedGrid, format_point, is_grid
from hdsa._operators import Array
from hdsa._priors import gaussian_field
from hdsa._progress import warn
from hdsa._readers.expressions import parse_expression
from hdsa._readers.meshes.data import group_labels, groups_called
from hdsa._settings import (
    CellArray,
    Field,
    LogNormal,
    LogNormalLaw,
    Regions,
    Settings,
    StoredValues,
)

_STEADY = (
    "but the study is steady, or the problem takes this key once for all steps. Give a value that "
    "does not vary, or give a steady study a `time`."
)


def per_axis(value: float | list[float], dimension: int, key: str) -> Array:
    if isinstance(value, list) and len(value) != dimension:
        raise InputError(f"{value} has {len(value)} entries; give one, or {dimension}.", key)
    return np.broadcast_to(value, dimension).astype(float)


class FieldSampler:
    """Evaluates fields on one mesh, reading each file once. Its methods are collective."""

    def __init__(self, source: MeshSource) -> None:
        self._source = source
        self._comm = source.cells.comm
        self.fingerprints = Fingerprints(self._comm)
        self.grids = GridStore(source.outline, self._comm, self.fingerprints)
        # The local vertices and the corners of the owned cells, once the mesh is distributed.
        self.local_mesh: tuple[Array, Array] | None = None
        self._compared: set[PlacedGrid] = set()

    @property
    def files(self) -> list[Path]:
        return self.grids.files

    def values(
        self, field: Field, points: Array, cells: Array | None = None, positive: bool = False
    ) -> Array:
        """At `points`. Fields that live on cells need `cells`, their numbers in the source."""
        values, active = self._sample(field, points, cells)
        if cells is not None:
            self.warn_of_skipped_values(field)
        return self.checked(field, np.where(active, values, np.nan), points, positive)

    def grid(self, field: Field) -> PlacedGrid:
        with blaming(field._key):
            return self.grids.of(field)

    def warn_of_skipped_values(self, field: Field) -> None:
        """If the field is a grid that is finer than the mesh."""
        if (
            not is_grid(field)
            or not self.local_mesh
            or (grid := self.grid(field)) in self._compared
        ):
            return
        self._compared.add(grid)
        if count := grid.count_coarse(*self.local_mesh, self._comm):
            warn(
                f"{grid.name} ({grid.description}) is finer than the mesh. {count:,} cell(s) of "
                "the mesh take the value at their centre and skip others, which may hold a "
                "barrier or a channel. Refine the mesh, or upscale the grid."
            )

    def checked(self, field: Field, values: Array, points: Array, positive: bool) -> Array:
        """The values of a field at `points`, if all are allowed."""
        if not isinstance(field.root, Settings | float | str):
            self.fingerprints.add_object(field._key, points, values)
        bad = ~np.isfinite(values) | (positive & (values <= 0))
        if count := self._comm.allreduce(int(bad.sum())):
            # The same one on any number of ranks.
            mine = min(zip(points[bad].tolist(), values[bad], strict=True), default=None)
            point, value = min(filter(None, self._comm.allgather(mine)), key=lambda pair: pair[0])
            grid = self.grid(field) if is_grid(field) else None
            raise InputError(_complaint(field, grid, value, point, count, positive), field._key)
        return values

    def may_remove_cells(self, field: Field) -> bool:
        if not isinstance(field.root, StoredValues):
            return False
        has_gaps = is_grid(field) and self.grid(field).values.active is not None
        return has_gaps or field.root.zeros == "inactive"

    def is_active(self, field: Field, centres: Array, cells: Array, is_mask: bool) -> Array:
        """Which cells a field keeps in the mesh. A mask also removes those where it is zero."""
        values, active = self._sample(field, centres, cells)
        if not isinstance(field.root, Settings | float | str):
            self.checked(field, values, centres, positive=False)
        if is_mask and is_grid(field) and (outside := active & np.isnan(values)).any():
            warn(f"Cells outside {self.grids.of(field).name} leave the mesh, by {field._key}.")
            active = active & ~outside
        return active & (values != 0) if is_mask else active

    def array(self, field: Field, count: int, what: str) -> Array:
        """A flat array, which has a value for each of `count` places."""
        given = np.asarray(field.root, dtype=float)
        if what != "points" and not self._source.data.files and self._source.shape is None:
            raise InputError(
                f"the order of an array over the {what} of a DOLFINx mesh is ambiguous. Put it "
                "in a Function, and give that.",
                field._key,
            )
        if len(given) != count:
            raise InputError(
                f"the array has {len(given):,} values; give one for each of the {count:,} {what}.",
                field._key,
            )
        return given

    def _sample(self, field: Field, points: Array, cells: Array | None) -> tuple[Array, Array]:
        source, everywhere = field.root, np.ones(len(points), dtype=bool)
        with blaming(field._key):
            if hasattr(source, "function_space"):
                return function_values(source, points), everywhere
            if is_grid(field):
                grid = self.grids.of(field)
                with together(self._comm):
                    positions = grid.cells_at(points, cells)
                return grid_values(field, grid, positions)
            if isinstance(source, CellArray):
                stored = look_up(self._cell_array(source), _required(cells), self._comm)
                return _converted(source, stored, everywhere)
            if isinstance(source, Regions):
                return self._by_region(source, points, _required(cells)), everywhere
            with together(self._comm):
                return self._computed(field, points, cells), everywhere

    def _computed(self, field: Field, points: Array, cells: Array | None) -> Array:
        """The fields that need no other rank."""
        source = field.root
        if isinstance(source, np.ndarray) and cells is None:
            return self.array(field, len(points), "points")
        if isinstance(source, np.ndarray):
            return self.array(field, self._source.cells.size, "cells")[cells]
        if callable(source):
            return called(source, points)
        if isinstance(source, float | str):
            return _formula(source, points)
        if not isinstance(source, LogNormal):
            raise InputError(f"this varies in time, {_STEADY}")
        return _lognormal(source.lognormal, points)

    def _cell_array(self, source: CellArray) -> Array:
        arrays, name = self._source.data.cell_arrays, source.cell_array
        if name not in arrays:
            raise InputError(f"the mesh has no cell array {name!r}. {suggest(name, arrays)}")
        if math.prod(arrays[name].shape[1:]) != 1:
            raise InputError(f"cell array {name!r} has several components; give one for each axis.")
        return arrays[name].ravel().astype(float)

    def _by_region(self, source: Regions, points: Array, cells: Array) -> Array:
        regions = self._source.data.regions
        named = [groups_called(label, regions) for label in source.regions]
        for label, groups in zip(source.regions, named, strict=True):
            if not groups:
                hint = suggest(label, group_labels(regions))
                raise InputError(
                    f"the mesh has no region {label!r}. {hint}", f"{source._key}.regions"
                )
        values, last = np.zeros(len(points)), self._source.memberships(named, cells)[0]
        with together(self._comm):
            for number, value in enumerate(source.regions.values()):
                values[last == number] = _formula(value, points[last == number])
            if (last < 0).any():
                raise InputError(
                    f"the cell at {format_point(points[last < 0][0])} is in none of these "
                    f"regions. Add its region; the mesh has {', '.join(group_labels(regions))}."
                )
        return values


def grid_values(field: Field, grid: PlacedGrid, positions: Array) -> tuple[Array, Array]:
    """The values, and which are active. Outside the grid they are NaN. Collective."""
    found = grid.values.at(positions)
    return _converted(field.root, *found) if isinstance(field.root, StoredValues) else found


def _required(cells: Array | None) -> Array:
    if cells is None:
        raise InputError(
            "this key is taken at points, where a value per cell or region is ambiguous. "
            "Use a number, an expression or a grid file."
        )
    return cells


def _formula(source: float | str, points: Array) -> Array:
    if not isinstance(source, str):
        return np.full(len(points), source)
    expression = parse_expression(source)
    if "t" in expression.variables:
        raise InputError(f"{source!r} holds the time t, {_STEADY}")
    if points.shape[1] == 2 and "z" in expression.variables:
        raise InputError(f"{source!r} uses z, but the mesh has only the axes x and y.")
    return expression(points)


def _lognormal(law: LogNormalLaw, points: Array) -> Array:
    lengths = per_axis(law.correlation_length, points.shape[1], f"{law._key}.correlation_length")
    normal = gaussian_field(points, correlation_length=lengths.tolist(), seed=law.seed)
    with np.errstate(over="ignore"):
        return law.median * np.exp(law.sigma * normal)


def _converted(source: StoredValues, stored: Array, active: Array) -> tuple[Array, Array]:
    if source.zeros == "inactive":
        active = active & (stored != 0)
    with np.errstate(all="ignore"):
        values = (np.e if source.log == "e" else 10.0) ** stored if source.log else stored
        return source.scale * values, active


def _complaint(
    field: Field, grid: PlacedGrid | None, value: float, point: Array, count: int, positive: bool
) -> str:
    wanted = "positive and finite" if positive else "finite"
    remedy = "Correct the field there."
    if grid is not None and np.isnan(value):
        remedy = (
            f"There, {grid.name} ({grid.description}) has an inactive cell or none. To remove such "
            "cells, give it as mesh.active too; to spread it over the mesh, add `stretch: true`."
        )
    elif hasattr(field.root, "function_space") and np.isnan(value):
        remedy = "Check that the Function's mesh covers this one."
    elif isinstance(field.root, StoredValues) and value == 0:
        remedy = "If zeros mark cells outside the domain, add `zeros: inactive`."
    elif isinstance(field.root, StoredValues) and value < 0:
        remedy = "If the values are logarithms, add `log: e` or `log: 10`."
    return (
        f"must be {wanted}, but is {value:g} at {format_point(point)}"
        f"{f' and fails in {count - 1:,} more places' if count > 1 else ''}. {remedy}"
    )
