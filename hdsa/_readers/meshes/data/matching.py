"""Finding the points of one grid or file among those of the mesh, by their position."""

from dataclasses import replace
from typing import Any

import numpy as np

from hdsa._collective import Route, from_all, look_up, row_numbers, together, total
from hdsa._errors import InputError
from hdsa._readers.meshes.data.corners import bounds
from hdsa._readers.meshes.data.mesh_data import Coordinates, Indices
from hdsa._readers.meshes.data.raw_mesh import Block, RawMesh, check_numbering, filled
from hdsa._readers.meshes.data.tiles import Tiles

_SAME_POINT = 1e-6  # distance over the extent of the mesh


def renumbered(part: RawMesh, points: Coordinates) -> list[Block]:
    """The blocks of a part, made to number those of the `points` that lie where its own do."""
    own, path, comm = part.points, part.files[0], part.comm
    blocks, count = filled(part.blocks, comm), total(comm, len(points if own is None else own))
    for block in blocks:
        check_numbering(block.nodes, count, block.kind.name, path, comm)
    if own is None or all(from_all(comm, _are_same(own, points))):
        return blocks
    is_finite = bool(np.isfinite(own).all() and np.isfinite(points).all())
    if not (all(from_all(comm, is_finite)) and total(comm, len(points))):
        raise InputError(f"{path}: its points, or the mesh's, are not finite. Export both again.")
    nearest = nearest_points(own, points, comm)
    if part.bulk_nodes is not None and part.bulk_nodes.shape == nearest.shape:
        # They tell the two faces of a slit apart, and hold where the positions agree.
        stated = part.bulk_nodes.astype(np.int64).clip(0, len(points) - 1)
        agree = (nearest >= 0) & (points[stated] == points[nearest]).all(axis=1)
        nearest = np.where(agree, stated, nearest)
    return [replace(block, nodes=_matched(block, nearest, own, part)) for block in blocks]


def _are_same(one: Coordinates, other: Coordinates) -> bool:
    return np.array_equal(_in_space(one), _in_space(other), equal_nan=True)


def _matched(block: Block, nearest: Indices, own: Coordinates, part: RawMesh) -> Indices:
    nodes = look_up(nearest, block.corners, part.comm)
    strays = look_up(own, block.corners[nodes < 0][:1], part.comm)
    with together(part.comm):
        if len(strays):
            raise InputError(
                f"{part.files[0]}: the point {strays[0].tolist()} is not a point of the mesh. "
                "Export the cells and their tags from the same mesh, as one grid."
            )
    return nodes


def _in_space(points: Coordinates) -> Coordinates:
    return np.pad(points, ((0, 0), (0, 3 - points.shape[1])))


def nearest_points(wanted: Coordinates, points: Coordinates, comm: Any) -> Indices:
    """The number of the first point at each wanted position, or -1 if there is none. Collective."""
    from scipy.spatial import KDTree

    wanted, points = _in_space(wanted), _in_space(points)
    reach = _SAME_POINT * np.ptp(bounds(points, comm), axis=0).max()
    tiles = Tiles.around(points, points, comm)
    rows, ranks = tiles.touching(points - reach, points + reach)
    offers, questions = Route(ranks, comm), Route(tiles.ranks_of(wanted), comm)
    numbers = offers.send(row_numbers(len(points), comm)[rows])
    places, first = np.unique(offers.send(points[rows]), axis=0, return_index=True)
    distances, nearest = KDTree(places).query(questions.send(wanted))
    return questions.back(np.where(distances <= reach, np.append(numbers[first], -1)[nearest], -1))
