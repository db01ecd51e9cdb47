"""Checks on where a mesh's points lie."""

from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from hdsa._errors import InputError

_FLAT = 1e-9  # thickness over extent
_DEGENERATE = 1e-12  # volume over the product of the edges that span it
_CHUNK = 50_000


def own_coordinates(
    points: NDArray[np.float64],
    used: NDArray[np.bool_],
    dimension: int,
    path: Path,
    notes: list[str],
) -> NDArray[np.float64]:
    """The used points, without the constant coordinate of a 2D mesh."""
    faulty = used & ~np.isfinite(points).all(axis=1)
    if faulty.any():
        index = int(faulty.argmax())
        raise InputError(
            f"{path}: point {index + 1} (counted from 1) is at {points[index].tolist()}, which is "
            "not finite. Export the mesh again."
        )
    points = points[used]
    if points.shape[1] == dimension:
        return points
    if points.shape[1] < dimension:
        raise InputError(f"{path}: volume cells need three coordinates. Export the mesh again.")
    extents = np.ptp(points, axis=0)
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


def check_cells(points: NDArray[np.float64], cells: NDArray[np.int64], path: Path) -> None:
    """Refuse cells, in DOLFINx's order, that are flat or folded. Either orientation is fine."""
    for start in range(0, len(cells), _CHUNK):
        chunk = cells[start : start + _CHUNK]
        volumes = _corner_volumes(points[chunk])
        # A straight angle at one corner leaves a usable cell; corners of both signs do not.
        sound = (volumes > _DEGENERATE).any(axis=0) != (volumes < -_DEGENERATE).any(axis=0)
        sound &= (np.diff(np.sort(chunk, axis=1), axis=1) != 0).all(axis=1)
        if not sound.all():
            index = start + int(sound.argmin())
            centre = ", ".join(f"{value:.8g}" for value in points[cells[index]].mean(axis=0))
            raise InputError(
                f"{path}: cell {index + 1} (counted from 1), at ({centre}), is degenerate: it is "
                "flat, folded or not convex, or repeats a vertex. Remesh there."
            )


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
