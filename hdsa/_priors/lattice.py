"""Recognising nodes that lie on a regular grid, or on a part of one."""

from dataclasses import dataclass

import numpy as np

from hdsa._operators import Array

# How far a node may lie from its grid point, in correlation lengths: files round coordinates.
_SLACK = 5e-5
# The centroids of a box's tetrahedra fill 6 of 64 grid points.
_MOST_POINTS_PER_NODE = 12


@dataclass(frozen=True)
class Lattice:
    """A grid of three axes, of which some may have one point."""

    shape: tuple[int, ...]
    # A row for each axis: the vector from one grid point to the next, in correlation lengths.
    steps: Array
    # Each node's position in the flattened grid.
    places: Array
    # The largest distance between a node and its grid point, along any axis.
    misfit: float

    @property
    def is_exact(self) -> bool:
        return self.misfit < 1e-9


def find_lattice(nodes: Array, lengths: Array) -> Lattice | None:
    """The grid of nodes that are given in correlation lengths, or None if none serves."""
    slack = _SLACK * min(1, np.ptp(nodes, axis=0).max())
    upright = np.column_stack([_count_along(values, slack) for values in nodes.T])
    return _fit(nodes, upright, slack) or _fit(nodes, _count_obliquely(nodes * lengths), slack)


def _count_along(values: Array, slack: float) -> Array:
    """Each value's number of steps from the least, if the values are evenly spaced."""
    distinct = np.unique(values)
    if distinct[-1] - distinct[0] <= slack:
        return np.zeros(len(values))
    gaps = np.diff(distinct)
    least = gaps[gaps > 1e-3 * gaps.max()].min()
    step = gaps[np.rint(gaps / least) == 1].mean()
    counts = np.concatenate([[0], np.cumsum(np.rint(gaps / step))])
    return counts[np.searchsorted(distinct, values)]


def _count_obliquely(points: Array) -> Array:
    """Each point's steps from a central one, if the grid is turned or sheared."""
    offsets = points - points[np.argmin(_squares(points - points.mean(axis=0)))]
    steps = _shortest_steps(offsets)
    counts, radius = np.rint(offsets @ np.linalg.pinv(steps)), 2
    # Rounding in one step would add up over many, so ever wider surroundings correct the steps.
    while len(steps) and radius < min(np.abs(counts).max(), len(points)):
        near = np.abs(counts).max(axis=1) <= radius
        steps = np.linalg.lstsq(counts[near], offsets[near])[0]
        counts, radius = np.rint(offsets @ np.linalg.pinv(steps)), 4 * radius
    return counts


def _shortest_steps(offsets: Array) -> Array:
    """The shortest offset, the shortest that leaves its line, and the same for their plane."""
    squares, across, steps = _squares(offsets), offsets, []
    for _ in range(offsets.shape[1]):
        leaving = np.flatnonzero(_squares(across) > 0.01 * squares)
        if not len(leaving):
            break
        chosen = leaving[np.argmin(squares[leaving])]
        steps.append(offsets[chosen])
        direction = across[chosen] / np.linalg.norm(across[chosen])
        across = across - np.outer(across @ direction, direction)
    return np.reshape(steps, (-1, offsets.shape[1]))


def _fit(nodes: Array, counts: Array, slack: float) -> Lattice | None:
    """The grid in which the nodes have these counts, if it is close to them and not too empty."""
    counts = np.pad(counts - counts.min(axis=0), ((0, 0), (0, 3 - counts.shape[1])))
    sizes = counts.max(axis=0) + 1
    if sizes.prod() > _MOST_POINTS_PER_NODE * len(nodes):
        return None
    centred, targets = counts - counts.mean(axis=0), nodes - nodes.mean(axis=0)
    steps = np.linalg.lstsq(centred.T @ centred, centred.T @ targets)[0]
    misfit = np.abs(centred @ steps - targets).max()
    if misfit > slack:
        return None
    # The longest axis goes first, so that a slab across it is small enough for the cache.
    axes = np.argsort(-sizes, kind="stable")
    shape = tuple(int(size) for size in sizes[axes])
    places = np.ravel_multi_index(tuple(counts.T[axes].astype(np.int64)), shape)
    return Lattice(shape, steps[axes], np.asarray(places), misfit)


def _squares(vectors: Array) -> Array:
    return np.einsum("ij,ij->i", vectors, vectors)
