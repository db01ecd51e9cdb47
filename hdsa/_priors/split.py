"""Products through a regular grid, with a correction for close nodes.

This serves the spherical kernel, whose bend at r = 1 makes the skeletons of large boxes large.
"""

from dataclasses import replace
from math import prod

import numpy as np
from scipy import sparse

from hdsa._operators import Array
from hdsa._priors.circulant import GridSum
from hdsa._priors.kernels import Kernel
from hdsa._priors.lattice import Lattice
from hdsa._priors.multipole import MultipoleSum

# Nodes within so many grid steps of each other are close.
_CLOSE = 4


class SplitSum:
    """The kernel with its tip rounded is interpolated from the grid, and the tip is added."""

    name = "through a regular grid, with a correction for close nodes"
    is_exact, least_width = False, MultipoleSum.least_width

    def __init__(self, kernel: Kernel, nodes: Array, step: float, tolerance: float) -> None:
        radius = _CLOSE * step
        rounded = replace(kernel, at=lambda r: kernel.at(_away_from_zero(r, radius)))
        tip = replace(kernel, at=lambda r: kernel.at(r) - rounded.at(r), reach=radius)
        shape = grid_shape(nodes, step)
        positions = (nodes - nodes.min(axis=0)) / step
        # In the grid's order, successive nodes find their grid points in the cache.
        self._order = np.lexsort(positions.astype(int).T[::-1])
        self._interpolation = _cubic_interpolation(positions[self._order], shape)
        steps = step * np.eye(3, nodes.shape[1])
        lattice = Lattice((*shape, 1, 1)[:3], steps, np.arange(prod(shape)), 0.0)
        self._grid, self._tip = GridSum(rounded, lattice), MultipoleSum(tip, nodes, tolerance)

    def multiply(self, block: Array) -> Array:
        product = self._tip.multiply(block)
        for first in range(0, block.shape[1], 8):
            columns = slice(first, first + 8)
            on_grid = self._grid.multiply(self._interpolation.T @ block[self._order, columns])
            product[self._order, columns] += self._interpolation @ on_grid
        return product


def grid_shape(nodes: Array, step: float) -> tuple[int, ...]:
    """Each node has two grid points on either side, along each axis."""
    return tuple(int(extent / step) + 4 for extent in np.ptp(nodes, axis=0))


def _away_from_zero(r: Array, radius: float) -> Array:
    """r itself beyond the radius, and within it the cubic in r² that joins on smoothly."""
    t = np.minimum(r / radius, 1) ** 2 - 1
    return np.maximum(r, radius) + radius * t * (1 / 2 + t * (t / 16 - 1 / 8))


def _cubic_interpolation(positions: Array, shape: tuple[int, ...]) -> sparse.csr_array:
    """From the grid to the nodes, whose positions count steps from its second point."""
    count = len(positions)
    weights, places = np.ones((count, 1)), np.zeros((count, 1), np.int32)
    for position, size in zip(positions.T, shape, strict=True):
        cell = position.astype(np.int32)
        t = position - cell
        a, b, c, d = t + 1, t, t - 1, t - 2
        along = np.column_stack([-b * c * d / 6, a * c * d / 2, -a * b * d / 2, a * b * c / 6])
        weights = (weights[:, :, None] * along[:, None]).reshape(count, -1)
        first = size * places + cell[:, None]
        places = (first[:, :, None] + np.arange(4, dtype=np.int32)).reshape(count, -1)
    starts = np.arange(0, weights.size + 1, weights.shape[1])
    return sparse.csr_array((weights.ravel(), places.ravel(), starts), (count, prod(shape)))
