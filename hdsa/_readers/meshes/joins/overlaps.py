"""Cells that lie against or within others, without sharing a side with them."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hdsa._readers.meshes.data import Coordinates, Indices, cell_bounds, centres
from hdsa._readers.meshes.joins.seams import TOUCHING
from hdsa._readers.meshes.joins.sides import Sides

_SLACK = 1e-7  # in a cell's own coordinates, so that a point between two cells is in both
_NEWTON_STEPS = 6
_PAIRS_AT_ONCE = 30_000


def folded_sides(points: Coordinates, sides: Sides) -> Indices:
    """The shared sides that have two cells behind the same face."""
    cell_centres = centres(points, sides.cells)
    batches = np.array_split(sides.repeated, len(sides.repeated) // _PAIRS_AT_ONCE + 1)
    return np.concatenate([_folded(points, sides, each, cell_centres) for each in batches])


def _folded(
    points: Coordinates, sides: Sides, shared: Indices, cell_centres: Coordinates
) -> Indices:
    nodes = sides.nodes[shared]
    if points.shape[1] == 2:
        normals = (points[nodes[:, 1]] - points[nodes[:, 0]])[:, ::-1] * [1, -1]
    else:  # from the diagonals, which gives the normal at the centre of a warped side
        normals = np.cross(
            points[nodes[:, 2]] - points[nodes[:, 0]], points[nodes[:, -1]] - points[nodes[:, 1]]
        )
    middles, first = centres(points, nodes), sides.first[shared]
    one, other = (
        np.einsum("ij,ij->i", normals, cell_centres[sides.cell_of(each)] - middles) > 0
        for each in (first, shared)
    )
    return shared[(one == other) | (sides.uses[first] > 2)]


def blocked_sides(points: Coordinates, sides: Sides, outer: Indices) -> tuple[Indices, Indices]:
    """Of these outer sides, those that lie against another cell, and those that lie within one."""
    if not len(outer):
        return outer, outer
    points, owners = _squared_up(points, sides.cells), sides.cell_of(outer)
    middles = centres(points, sides.nodes[outer])
    step = 2 * TOUCHING * (middles - centres(points, sides.cells[owners]))
    probes, owners = np.vstack([middles + step, middles - step]), np.tile(owners, 2)
    covered = np.zeros(len(probes), dtype=bool)
    for cells, near in _candidates(points, sides.cells, probes):
        foreign = cells != owners[near]
        cells, near = cells[foreign], near[foreign]
        corners = points[sides.cells[cells][:, sides.kind.order]] - probes[near, None]
        covered[near[_holds_origin(corners)]] = True
    before, behind = covered.reshape(2, -1)
    return outer[before & ~behind], outer[behind]


def _squared_up(points: Coordinates, cells: Indices) -> Coordinates:
    """A grid that is turned on the map, turned back so that its cells fill their bounding boxes."""
    if cells.shape[1] == points.shape[1] + 1:  # simplices have no such direction
        return points
    flat = (points[:, 0] - points[0, 0]) + 1j * (points[:, 1] - points[0, 1])
    edges = (flat[cells[:, [1, 3]]] - flat[cells[:, :1]]).ravel()
    flat *= np.exp(-1j * np.angle(edges[abs(edges).argmax()]))
    return np.column_stack([flat.real, flat.imag, points[:, 2:]])


def _candidates(
    points: Coordinates, cells: Indices, probes: Coordinates
) -> Iterator[tuple[Indices, Indices]]:
    """Batches of cells, each with a probe in its bounding box."""
    from scipy.spatial import KDTree

    lower, upper = cell_bounds(points, cells)
    middles, halves = (lower + upper) / 2, (upper - lower) * (0.5 + _SLACK)
    # A tree searches cubes, so cells of like proportions get one in which they are nearly cubes.
    proportions = np.round(np.log2(halves / halves[:, :1]) / 3)
    shapes = proportions @ 1000.0 ** np.arange(points.shape[1])
    for shape in np.unique(shapes):
        alike = np.flatnonzero(shapes == shape)
        scale = 8 ** proportions[alike[0]]
        tree = KDTree(probes / scale, balanced_tree=False)
        at, radii = middles[alike] / scale, (halves[alike] / scale).max(axis=1)
        counts = _counts_within(tree, at, radii)
        batches = np.where(counts > 0, np.cumsum(counts) // _PAIRS_AT_ONCE, -1)
        for batch in np.unique(batches[batches >= 0]):
            rows = batches == batch
            near = np.concatenate(tree.query_ball_point(at[rows], radii[rows], p=np.inf))
            chosen = np.repeat(alike[rows], counts[rows])
            boxed = (abs(probes[near] - middles[chosen]) <= halves[chosen]).all(axis=1)
            yield chosen[boxed], near[boxed]


def _counts_within(tree: Any, at: Coordinates, radii: Coordinates) -> Indices:
    """Most cubes hold nothing, which a bounded search for the nearest finds out much faster."""
    counts = np.zeros(len(at), dtype=np.int64)
    for rows in filter(len, np.array_split(np.argsort(radii), 8)):
        gaps = tree.query(at[rows], p=np.inf, distance_upper_bound=1.01 * radii[rows[-1]])[0]
        near = rows[gaps <= 1.01 * radii[rows]]
        counts[near] = tree.query_ball_point(at[near], radii[near], p=np.inf, return_length=True)
    return counts


def _holds_origin(corners: Coordinates) -> NDArray[np.bool_]:
    """Which cells, their corners in tensor order, contain the origin."""
    size, count, dimension = corners.shape
    if count == dimension + 1:
        local = _multiples(corners[:, 1:] - corners[:, :1], -corners[:, 0])
        return (local >= -_SLACK).all(axis=1) & (local.sum(axis=1) <= 1 + _SLACK)
    bits = (np.arange(count)[:, None] >> np.arange(dimension)) & 1
    local = np.full((size, dimension), 0.5)
    for _ in range(_NEWTON_STEPS):
        factors = np.where(bits, local[:, None], 1 - local[:, None])
        others = [np.delete(factors, axis, 2).prod(axis=2) for axis in range(dimension)]
        tangents = (np.stack(others, axis=1) * (2 * bits.T - 1)) @ corners
        step = _multiples(tangents, np.einsum("ij,ijk->ik", factors.prod(axis=2), corners))
        local = np.clip(local - step, -0.5, 1.5)
    return ((abs(local - 0.5) <= 0.5 + _SLACK) & (abs(step) <= TOUCHING)).all(axis=1)


def _multiples(vectors: Coordinates, total: Coordinates) -> Coordinates:
    """How much of each vector makes the total. Cramer's rule, as one singular cell is no error."""
    axes = np.arange(total.shape[1])[:, None]
    swapped = [np.linalg.det(np.where(axes == axis, total[:, None], vectors)) for axis in axes]
    return np.column_stack(swapped) / np.linalg.det(vectors)[:, None]
