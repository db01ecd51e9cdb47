"""Where a grid of values lies on the mesh: as its file says, or stretched."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np

from hdsa._errors import InputError
from hdsa._operators import Array
from hdsa._progress import warn
from hdsa._readers.decks import CornerPoints
from hdsa._readers.grids import Geometry, Lattice
from hdsa._readers.text import Shape


def format_point(point: Array) -> str:
    return f"({', '.join(f'{value:.10g}' for value in point)})"


def format_extent(corners: Array) -> str:
    return " to ".join(map(format_point, corners))


@dataclass(frozen=True)
class Placement:
    # From points of the mesh to coordinates in which the grid's cells are unit cubes, counted
    # from the low end of each axis of the mesh.
    steps: Callable[[Array], Array]
    description: str
    is_stretched: bool = False


def stretched(corners: Array, shape: Shape) -> Placement:
    return Placement(
        Lattice(corners, shape).steps, f"stretched over {format_extent(corners)}", True
    )


def as_stated(
    geometry: Geometry, shape: Shape, flipped: Array, mesh: Array, name: str, insist: bool
) -> Placement | None:
    """For a grid of `shape` on a mesh with the corners `mesh`. None, if it is to be stretched."""
    if (axes := _shared_axes(geometry.shape, shape)) is None:
        if insist:
            raise InputError(f"`shape` turns the axes of {name}, so it can only be stretched.")
        warn(f"{name}: `shape` turns its axes, so it is stretched. `stretch: true` confirms this.")
        return None
    count, own = len(axes), geometry.corners[:, axes]
    outline = np.array(list(product(*mesh.T)))
    frames = list(_frames(geometry, axes, flipped[:count]))
    shares = [_overlap(frame(outline)[:, axes], own) for frame, _ in frames]
    frame, remark = frames[int(np.argmax(shares))]
    if not insist and (max(shares) == 0 or _only_counts_cells(geometry, mesh[:, :count])):
        warn(
            f"{name} says that it covers {format_extent(own)}, but the mesh spans "
            f"{format_extent(mesh)}, so it is stretched over the mesh, in equal cells. Move the "
            "mesh there, or confirm this with `stretch: true`."
        )
        return None

    def steps(points: Array) -> Array:
        if isinstance(geometry, CornerPoints):
            found = geometry.steps(frame(points), bounded=2 in axes)[:, axes]
        else:
            found = geometry.steps(frame(points))[:, axes]
        # A map extends through a volume.
        found = np.pad(found, ((0, 0), (0, len(shape) - count)), constant_values=0.5)
        return np.where(flipped, np.array(shape) - found, found)

    return Placement(steps, f"covering {format_extent(own)}{remark}")


def _shared_axes(own: Shape, shape: Shape) -> list[int] | None:
    """The file's axis for each axis of the mesh. A grid that is one cell thick serves a plane."""
    if own + (1,) * (len(shape) - len(own)) == shape:
        return list(range(len(own)))
    planes = ([0, 1], [0, 2], [1, 2]) if len(own) == 3 else ()
    return next((axes for axes in planes if tuple(own[axis] for axis in axes) == shape), None)


def _frames(
    geometry: Geometry, axes: list[int], flipped: Array
) -> Iterator[tuple[Callable[[Array], Array], str]]:
    """The ways in which the mesh's coordinates may be meant, as maps to the file's."""
    map_axes = geometry.map_axes if isinstance(geometry, CornerPoints) else None
    on_maps: Sequence[bool] = (True, False) if map_axes is not None and axes[1] == 1 else (False,)
    has_flipped_depth = isinstance(geometry, CornerPoints) and axes[-1] == 2 and flipped[-1]
    for on_map, as_elevation in product(on_maps, (False, True)[: 1 + bool(has_flipped_depth)]):
        mirror = geometry.corners.sum(axis=0)[axes]
        mirror[-1] *= not as_elevation
        turn = map_axes if on_map else None

        def frame(points: Array, mirror: Array = mirror, turn: Array | None = turn) -> Array:
            points = points[:, : len(axes)].copy()
            if turn is not None:
                points[:, :2] = (points[:, :2] - turn[0]) @ np.linalg.inv(turn[1:])
            moved = np.tile(geometry.corners.mean(axis=0), (len(points), 1))
            moved[:, axes] = np.where(flipped, mirror - points, points)
            return moved

        yield frame, ", turned by MAPAXES" * on_map + ", with z as minus the depth" * as_elevation


def _overlap(points: Array, corners: Array) -> float:
    """The share of the points' bounding box that lies between the corners."""
    lower, upper = points.min(axis=0), points.max(axis=0)
    shares = (np.minimum(upper, corners[1]) - np.maximum(lower, corners[0])) / (upper - lower)
    return round(float(np.prod(shares.clip(0))), 9) if shares.min() > 1e-9 else 0.0


def _only_counts_cells(geometry: Geometry, mesh: Array) -> bool:
    """Whether it is the unit cells that programs write by default, and the mesh belies them."""
    if not isinstance(geometry, Lattice) or len(geometry.shape) != mesh.shape[1]:
        return False
    lower, upper = geometry.corners
    is_default = np.all(lower == 0) and np.all(upper == geometry.shape)
    return bool(is_default and (_overlap(mesh, geometry.corners) < 1 or np.all(mesh[1] <= 1)))
