"""The cells of a structured grid: as MODFLOW has them, and as a mesh in map coordinates."""

from dataclasses import dataclass
from functools import cached_property
from itertools import combinations, product

import numpy as np

from hdsa._importers.modflow.simulation import Simulation
from hdsa._operators import Array

# The thickness of a pass-through cell, as a share of that of the cell above it.
_SLIVER = 0.01
# The share of a layer that its seam takes.
_SEAM = 0.02


@dataclass(frozen=True)
class Grid:
    """Arrays on cells are indexed [layer, row, column]. One layer gives a 2D mesh."""

    # Where the edges of the columns and the rows lie before the rotation.
    x: Array
    y: Array
    origin: tuple[float, float]
    radians: float
    # The top of the first layer, and the bottom of each.
    surfaces: Array
    active: Array
    # Cells that only join the active ones above and below them.
    passing: Array
    # The layers that give up their lowest part to a seam, which parts them from the next.
    parted: tuple[int, ...] = ()

    @property
    def is_plan(self) -> bool:
        return len(self.active) == 1

    @cached_property
    def meshed(self) -> Array:
        return self.active | self.passing

    @cached_property
    def thickness(self) -> Array:
        given = self.surfaces[:-1] - self.surfaces[1:]
        return np.where(self.passing, _SLIVER * self.filled(given), given)

    def filled(self, values: Array) -> Array:
        """With each pass-through cell taking the value above it."""
        values = np.array(values)
        for layer in range(1, len(values)):
            values[layer] = np.where(self.passing[layer], values[layer - 1], values[layer])
        return values

    @cached_property
    def areas(self) -> Array:
        return np.outer(-np.diff(self.y), np.diff(self.x))

    @cached_property
    def elevations(self) -> Array:
        """Of the vertices. MODFLOW's layers are stairs; the mesh's pass through their means."""
        beside = np.pad(self.meshed, ((1, 1), (0, 0), (0, 0)))
        found = _mean_at_vertices(self.surfaces, beside[:-1] | beside[1:])
        least = _mean_at_vertices(self.thickness, self.meshed) / 2
        for layer in range(len(least)):
            found[layer + 1] = np.fmin(found[layer + 1], found[layer] - least[layer])
        return found

    @cached_property
    def heights(self) -> Array:
        """Of the mesh's cells; 1 in plan view, so that area × height is always their measure."""
        return self.spans - self.seam_heights

    @property
    def seam_heights(self) -> Array:
        return _SEAM * self._is_parted * self.spans

    @cached_property
    def spans(self) -> Array:
        """The heights with the seams."""
        if self.is_plan:
            return np.ones(self.active.shape)
        return np.mean(_corners(self.elevations[:-1] - self.elevations[1:]), axis=0)

    @cached_property
    def slopes(self) -> tuple[Array, Array]:
        """Of each cell's middle surface, towards the east and the north."""
        if self.is_plan:
            return np.zeros(self.active.shape), np.zeros(self.active.shape)
        nw, ne, sw, se = _corners((self.elevations[:-1] + self.elevations[1:]) / 4)
        return (ne - nw + se - sw) / np.diff(self.x), (sw - nw + se - ne) / np.diff(self.y)[:, None]

    @cached_property
    def measures(self) -> Array:
        return self.areas * self.heights

    @cached_property
    def seams(self) -> Array:
        """Which cells have a seam below them."""
        below = np.roll(self.meshed, -1, axis=0)
        return self.meshed & below & self._is_parted

    @property
    def _is_parted(self) -> Array:
        return np.isin(np.arange(len(self.active)), self.parted)[:, None, None]

    @cached_property
    def mesh(self) -> tuple[Array, Array]:
        """The points and the corners of the meshed cells, then the seams. Axes: east, north, up."""
        x, y = np.meshgrid(self.x, self.y)
        cos, sin = np.cos(self.radians), np.sin(self.radians)
        axes = [self.origin[0] + cos * x - sin * y, self.origin[1] + sin * x + cos * y]
        tops = np.arange(len(self.active))
        bottoms = tops + 1
        if self.is_plan:
            points, planes = np.stack(axes, axis=-1)[None], [[tops]]
        else:
            z, parted = self.elevations, np.array(self.parted, dtype=int)
            bottoms[parted] = len(z) + np.arange(len(parted))
            z = np.vstack([z, _SEAM * z[parted] + (1 - _SEAM) * z[parted + 1]])
            points = np.stack(np.broadcast_arrays(*axes, z), axis=-1)
            planes = [[bottoms, tops], [tops + 1, bottoms]]
        corners = [
            _corner_numbers(chosen, levels, points.shape[:3])
            for chosen, levels in zip((self.meshed, self.seams), planes, strict=False)
        ]
        used, cells = np.unique(np.vstack(corners), return_inverse=True)
        return points.reshape(-1, points.shape[-1])[used], cells.reshape(-1, corners[0].shape[1])

    def centre(self, cell: int) -> dict[str, float]:
        """The coordinates of the cell with this flat index."""
        points, cells = self.mesh
        middle = points[cells[np.searchsorted(self._numbers, cell)]].mean(axis=0)
        return dict(zip("xyz", middle.tolist(), strict=False))

    @cached_property
    def _numbers(self) -> Array:
        return np.flatnonzero(self.meshed)

    def describe(self, cell: int) -> str:
        layer, row, column = np.add(np.unravel_index(cell, self.active.shape), 1)
        return f"layer {layer}, row {row}, column {column}"


def read_grid(simulation: Simulation) -> Grid:
    (dis,) = simulation.packages("dis")
    for name in ("nlay", "nrow", "ncol", "delr", "delc", "top", "botm"):
        if not getattr(dis, name).has_data():
            raise simulation.error(dis, f"{name.upper()} is missing. Add it.")
    shape = dis.nlay.get_data(), dis.nrow.get_data(), dis.ncol.get_data()
    widths, lengths = (np.asarray(each.array, dtype=float) for each in (dis.delr, dis.delc))
    for name, sizes in (("DELR", widths), ("DELC", lengths)):
        if not np.all(sizes > 0):
            raise simulation.error(dis, f"{name} holds {sizes.min():g}. Give positive sizes.")
    idomain = dis.idomain.array.reshape(shape) if dis.idomain.has_data() else np.ones(shape)
    if not (idomain > 0).any():
        raise simulation.error(dis, "IDOMAIN leaves no cell active. Set some to 1.")
    grid = Grid(
        x=np.r_[0, np.cumsum(widths)],
        y=np.r_[np.cumsum(lengths[::-1])[::-1], 0],
        origin=(dis.xorigin.get_data() or 0.0, dis.yorigin.get_data() or 0.0),
        radians=np.radians(dis.angrot.get_data() or 0.0),
        surfaces=np.vstack([dis.top.array.reshape(1, *shape[1:]), dis.botm.array.reshape(shape)]),
        active=idomain > 0,
        passing=_reached_from_above(idomain) & _reached_from_above(idomain[::-1])[::-1],
    )
    if len(flat := np.flatnonzero(grid.active & ~(grid.thickness > 0))):
        raise simulation.error(
            dis,
            f"the cell in {grid.describe(flat[0])} is {grid.thickness.flat[flat[0]]:g} thick. "
            "Lower its BOTM, or set its IDOMAIN to 0.",
        )
    simulation.notes += _notes(grid)
    return grid


def _reached_from_above(idomain: Array) -> Array:
    reached = np.zeros(idomain.shape, dtype=bool)
    for layer in range(1, len(idomain)):
        reached[layer] = (idomain[layer] < 0) & ((idomain[layer - 1] > 0) | reached[layer - 1])
    return reached


def _notes(grid: Grid) -> list[str]:
    notes = []
    if count := int(grid.passing.sum()):
        notes.append(
            f"{count:,} pass-through cell(s) are in the mesh, and conduct as would {_SLIVER:.0%} "
            "of the cell above."
        )
    if count := _diagonal_contacts(grid.meshed):
        notes.append(
            f"In {count:,} place(s) two active cells touch only at a corner or an edge. Water "
            "passes there in the study, but not in MODFLOW."
        )
    return notes


def _diagonal_contacts(meshed: Array) -> int:
    count = 0
    for axes in combinations(range(3), 2):
        a, b, c, d = _corners(np.moveaxis(meshed, axes, (1, 2)))
        count += int(np.sum((a == d) & (b == c) & (a != b)))
    return count


def _corner_numbers(chosen: Array, planes: list[Array], shape: tuple[int, ...]) -> Array:
    """Of the chosen cells, in tensor order. `planes` give each layer's lower and upper points."""
    layer, row, column = np.nonzero(chosen)
    return np.column_stack(
        [
            np.ravel_multi_index((plane[layer], row + south, column + east), shape)
            for plane, south, east in product(planes, [1, 0], [0, 1])
        ]
    )


def _corners(values: Array) -> list[Array]:
    """The four entries of each 2 × 2 block in the last two axes."""
    return [values[:, :-1, :-1], values[:, :-1, 1:], values[:, 1:, :-1], values[:, 1:, 1:]]


def _mean_at_vertices(values: Array, counted: Array) -> Array:
    """Over the counted cells around each vertex; NaN where there are none."""
    total, count = (
        sum(_corners(np.pad(np.where(counted, each, 0.0), ((0, 0), (1, 1), (1, 1)))))
        for each in (values, 1.0)
    )
    return total / np.where(count, count, np.nan)
