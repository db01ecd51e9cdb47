"""Checks on where a mesh's points lie. Points and cells are spread over `comm`."""

from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hdsa._collective import first_row, together, total
from hdsa._errors import InputError
from hdsa._readers.meshes.data import bounds, whereabouts, with_own_points

_FLAT = 1e-9  # thickness over extent
_DEGENERATE = 1e-12  # volume over the product of the edges that span it
_TWISTED = 0.1  # the cosine of the turn from a face of a hexahedron to the opposite one
_CHUNK = 10_000


def own_coordinates(
    points: NDArray[np.float64],
    used: NDArray[np.bool_],
    dimension: int,
    path: Path,
    notes: list[str],
    comm: Any,
) -> NDArray[np.float64]:
    """The used points, without the constant coordinate of a 2D mesh."""
    faulty, start = used & ~np.isfinite(points).all(axis=1), first_row(len(points), comm)
    with together(comm):
        if faulty.any():
            index = int(faulty.argmax())
            raise InputError(
                f"{path}: point {start + index + 1} (counted from 1) is at "
                f"{points[index].tolist()}, which is not finite. Export the mesh again."
            )
    points = points[used]
    if points.shape[1] == dimension:
        return points
    if points.shape[1] < dimension:
        raise InputError(f"{path}: volume cells need three coordinates. Export the mesh again.")
    extents = np.ptp(bounds(points, comm), axis=0)
    flat = np.flatnonzero(extents <= _FLAT * extents.max())
    if len(flat) == 0:
        raise InputError(
            f"{path}: the cells form a surface that is not in a plane of constant x, y or z. "
            "For a 2D model, flatten it. For a 3D model, save the volume cells too: in Gmsh, add "
            "a Physical Volume and mesh with `gmsh -3`."
        )
    if flat[-1] != 2:
        first, second = np.delete(list("xyz"), flat[-1])
        notes.append(
            f"{path.name}: the mesh lies in the {first}-{second} plane; its {first} and {second} "
            "are the study's x and y."
        )
    return np.ascontiguousarray(np.delete(points, flat[-1], axis=1))


def check_cells(
    points: NDArray[np.float64], cells: NDArray[np.int64], path: Path, comm: Any
) -> None:
    """Refuse cells, in DOLFINx's order, that have no proper shape. Either orientation is fine."""
    _, points, cells = with_own_points(points, cells, comm)
    start = first_row(len(cells), comm)
    chunks = [_faults(points, cells[at : at + _CHUNK]) for at in range(0, len(cells) or 1, _CHUNK)]
    for cause in chunks[0]:
        faulty = np.flatnonzero(np.concatenate([chunk[cause] for chunk in chunks]))
        count = total(comm, len(faulty))
        with together(comm):
            if len(faulty):
                first = whereabouts(points[cells[faulty[:1]]].mean(axis=1))
                others = f" So are {count - 1:,} more." if count > 1 else ""
                raise InputError(
                    f"{path}: cell {start + faulty[0] + 1} (counted from 1), {first}, is "
                    f"degenerate: {cause}.{others} Remesh there."
                )


def _faults(points: NDArray[np.float64], cells: NDArray[np.int64]) -> dict[str, NDArray[np.bool_]]:
    """By cause, which cells have it."""
    vertices = points[cells]
    volumes = _corner_volumes(vertices)
    # A straight angle at one corner leaves a usable cell; corners of both signs do not.
    positive, negative = (volumes > _DEGENERATE).any(axis=0), (volumes < -_DEGENERATE).any(axis=0)
    faults = {
        "it repeats a vertex": (np.diff(np.sort(cells, axis=1), axis=1) == 0).any(axis=1),
        "it is flat": ~(positive | negative),
        "it is folded or not convex, or lists its corners in the wrong order": positive & negative,
    }
    if cells.shape[1] == 8:
        faults["it is twisted, as two opposite faces start at different corners"] = _twist(vertices)
    return faults


def _twist(vertices: NDArray[np.float64]) -> NDArray[np.bool_]:
    """Hexahedra with a face turned by a quarter or a half, which leaves every corner sound."""
    cube, twisted = vertices.reshape(-1, 2, 2, 2, 3), np.zeros(len(vertices), dtype=bool)
    for axis in (1, 2, 3):
        faces = np.moveaxis(cube, axis, 1)
        rising, falling = (
            faces[:, :, 1, 1] - faces[:, :, 0, 0],
            faces[:, :, 1, 0] - faces[:, :, 0, 1],
        )
        cosines = []
        for tangents in (rising + falling, rising - falling):
            products = np.einsum("ijk,ilk->jli", tangents, tangents)
            cosines.append(products[0, 1] / np.sqrt(products[0, 0] * products[1, 1]))
        twisted |= cosines[0] + cosines[1] < 2 * _TWISTED
    return twisted


def _corner_volumes(vertices: NDArray[np.float64]) -> NDArray[np.float64]:
    """The Jacobian's determinant at each corner, with its columns scaled to length 1."""
    _, count, dimension = vertices.shape
    if count == dimension + 1:
        return _scaled_determinant([vertices[:, i] - vertices[:, 0] for i in range(1, count)])[None]
    # In tensor order, each bit of a corner's number is its position along one axis.
    bits = [1 << axis for axis in range(dimension)]
    return np.array(
        [
            _scaled_determinant([vertices[:, c | bit] - vertices[:, c & ~bit] for bit in bits])
            for c in range(count)
        ]
    )


def _scaled_determinant(edges: list[NDArray[np.float64]]) -> NDArray[np.float64]:
    a, b, *rest = (edge / np.linalg.norm(edge, axis=1, keepdims=True) for edge in edges)
    if rest:
        return (np.cross(a, b) * rest[0]).sum(axis=1)
    return a[:, 0] * b[:, 1] - a[:, 1] * b[:, 0]
