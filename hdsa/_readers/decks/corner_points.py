"""Cells that hang between pillars, and finding the one that holds a point."""

from dataclasses import dataclass
from functools import cached_property
from itertools import product

import numpy as np
from numpy.typing import NDArray

from hdsa._readers.decks.arrays import Array
from hdsa._readers.text import Shape

type Indices = NDArray[np.int64]

_SLACK = 1e-6  # as a share of a cell
_NEWTON_STEPS = 4


@dataclass(frozen=True)
class CornerPoints:
    """A deck's cells, in its own coordinates: z is the depth."""

    # [i, j, end, axis]: two points on each pillar.
    pillars: Array
    # [i, j, k, a, b, c]: of the corner on pillar (i + a, j + b), at the top (c = 0) or the bottom.
    depths: Array
    # The rows are the origin, and the steps of one unit along x and y, in map coordinates.
    map_axes: Array | None = None

    @property
    def shape(self) -> Shape:
        return self.depths.shape[:3]

    @cached_property
    def corners(self) -> Array:
        """Of a box that holds the cells."""
        ends = np.array([self.depths.min(), self.depths.max()])
        plan = along_pillars(self.pillars[:, :, None], ends).reshape(-1, 2)
        return np.column_stack([[plan.min(axis=0), plan.max(axis=0)], ends])

    def steps(self, points: Array, *, bounded: bool = True) -> Array:
        """Coordinates in which cell (i, j, k) reaches to (i + 1, j + 1, k + 1); NaN outside.

        Unless `bounded`, a point above or below a cell counts as in it.
        """
        columns, shares = self._columns(points)
        weights = np.einsum("na,nb->nab", *(np.column_stack([1 - s, s]) for s in shares.T))

        def depth(layers: Indices, side: int) -> Array:
            corners = self.depths[columns[:, 0], columns[:, 1], layers, :, :, side]
            return np.einsum("nab,nab->n", corners, weights)

        # Bisect for the last layer whose top is not below the point.
        first, last = np.zeros(len(points), dtype=int), np.full(len(points), self.shape[2] - 1)
        while np.any(first < last):
            middle = (first + last + 1) // 2
            is_above = depth(middle, 0) <= points[:, 2]
            first, last = np.where(is_above, middle, first), np.where(is_above, last, middle - 1)
            last = np.maximum(first, last)
        top, bottom = depth(first, 0), depth(first, 1)
        with np.errstate(all="ignore"):
            down = (points[:, 2] - top) / (bottom - top)
        down = down if bounded else np.clip(np.nan_to_num(down), 0, 1)
        shares = np.column_stack([shares, down])
        inside = np.all(abs(shares - 0.5) <= 0.5 + _SLACK, axis=1, keepdims=True)
        return np.where(inside, np.column_stack([columns, first]) + shares, np.nan)

    def _columns(self, points: Array) -> tuple[Indices, Array]:
        """Walk from the nearest column to the one that holds each point, at the point's depth."""
        from scipy.spatial import KDTree  # Slow to import.

        nx, ny, _ = self.shape
        i, j = np.unravel_index(np.arange(nx * ny), (nx, ny))
        middles = self.depths[:, :, [0, -1]].mean(axis=(2, 3, 4, 5)).ravel()
        centres = sum(self._section(i, j, middles)) / 4
        nearest = KDTree(centres).query(points[:, :2])[1]
        columns, shares = np.column_stack([i[nearest], j[nearest]]), np.empty((len(points), 2))
        moving = np.arange(len(points))
        for _ in range(nx + ny):
            here = columns[moving]
            section = self._section(here[:, 0], here[:, 1], points[moving, 2])
            shares[moving] = found = _shares(section, points[moving, :2])
            step = (found > 1 + _SLACK).astype(int) - (found < -_SLACK)
            columns[moving] = np.clip(here + step, 0, [nx - 1, ny - 1])
            if not len(moving := moving[np.any(columns[moving] != here, axis=1)]):
                break
        return columns, shares

    def _section(self, i: Indices, j: Indices, depth: Array) -> list[Array]:
        """The four corners of some columns, each at one depth."""
        pairs = product((0, 1), repeat=2)
        return [along_pillars(self.pillars[i + a, j + b], depth) for b, a in pairs]


def along_pillars(pillars: Array, depth: Array) -> Array:
    """x and y at a depth. A pillar whose two points coincide is vertical."""
    top, rise = pillars[..., 0, :], pillars[..., 1, :] - pillars[..., 0, :]
    slope = rise[..., :2] / np.where(rise[..., 2:] == 0, np.inf, rise[..., 2:])
    return top[..., :2] + slope * (depth - top[..., 2])[..., None]


def _shares(corners: list[Array], points: Array) -> Array:
    """Invert the bilinear map of each quadrilateral. Far outside, only the direction is right."""
    first, right, up, opposite = corners
    along, across, twist = right - first, up - first, opposite - right - up + first
    s = t = np.full((len(points), 1), 0.5)
    with np.errstate(all="ignore"):
        for _ in range(_NEWTON_STEPS):
            s, t = np.clip(s, -0.1, 1.1), np.clip(t, -0.1, 1.1)
            miss = points - first - s * along - t * across - s * t * twist
            by_s, by_t = along + t * twist, across + s * twist
            area = _cross(by_s, by_t)
            s, t = s + _cross(miss, by_t) / area, t + _cross(by_s, miss) / area
    return np.hstack([s, t])


def _cross(a: Array, b: Array) -> Array:
    return a[:, :1] * b[:, 1:] - a[:, 1:] * b[:, :1]
