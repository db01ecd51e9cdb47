"""A tree of boxes around the nodes, and which boxes are near to or far from each other."""

import numpy as np

from hdsa._operators import Array

_LEAF = 64
# Two boxes are far apart if their centres are this many times the sum of their radii apart.
_SEPARATION = 0.9


class Boxes:
    """Box 1 holds all nodes, and box b is halved into 2b and 2b + 1. There is no box 0.

    Box b holds `points[start[b]:stop[b]]`, where `points` is `nodes[order]`.
    """

    def __init__(self, nodes: Array) -> None:
        self.first_leaf = 2 ** max(0, int(np.ceil(np.log2(len(nodes) / _LEAF))))
        self.count = 2 * self.first_leaf
        self.order = np.arange(len(nodes))
        self.start, self.stop = np.zeros(self.count, int), np.full(self.count, len(nodes))
        low, high = np.zeros((2, self.count, nodes.shape[1]))
        for box in range(1, self.count):
            members = self.order[self.start[box] : self.stop[box]]
            inside = np.ascontiguousarray(nodes[members].T)
            low[box], high[box] = inside.min(axis=1), inside.max(axis=1)
            if box < self.first_leaf:
                along = inside[np.argmax(high[box] - low[box])]
                members[:] = members[np.argsort(along, kind="stable")]
                middle = self.start[box] + len(members) // 2
                self.start[2 * box : 2 * box + 2] = self.start[box], middle
                self.stop[2 * box : 2 * box + 2] = middle, self.stop[box]
        self.points, self.sizes = nodes[self.order], self.stop - self.start
        self._centre, self._half = (high + low) / 2, (high - low) / 2
        self.radius = _norms(self._half)

    def pairs(self, reach: float) -> tuple[Array, Array]:
        """Near pairs of leaves and far pairs of boxes, as rows (a, b) with a <= b.

        They cover each pair of nodes once, but for some that are more than `reach` apart.
        """
        near, far, pending = [], [], np.array([[1, 1]])
        while len(pending):
            pending = pending[self._gap(*pending.T) < reach]
            a, b = pending.T
            distance = _norms(self._centre[a] - self._centre[b])
            is_far = distance > _SEPARATION * (self.radius[a] + self.radius[b])
            is_near = ~is_far & (a >= self.first_leaf)
            far.append(pending[is_far])
            near.append(pending[is_near])
            pending = self._halve(pending[~is_far & ~is_near])
        return np.concatenate(near), np.concatenate(far)

    def _halve(self, pairs: Array) -> Array:
        """Split the larger box of each pair, or both if they are one."""
        is_one = pairs[:, 0] == pairs[:, 1]
        within = 2 * pairs[is_one]
        a, b = pairs[~is_one].T
        splits_b = (b < self.first_leaf) & (self.radius[b] > self.radius[a])
        across = np.column_stack([2 * np.where(splits_b, b, a), np.where(splits_b, a, b)])
        halves = [within + shift for shift in np.array([(0, 0), (0, 1), (1, 1)])]
        halves += [across + shift for shift in np.array([(0, 0), (1, 0)])]
        return np.sort(np.concatenate(halves), axis=1)

    def resolve(self, box: int, others: Array, reach: float) -> Array:
        """The other boxes within reach, split until they are leaves or look small from `box`."""
        done = [others[:0]]
        while len(others):
            others = others[self._gap(box, others) < reach]
            is_large = (others < self.first_leaf) & (self._apparent_size(box, others) > 0.5)
            done.append(others[~is_large])
            others = np.concatenate([2 * others[is_large], 2 * others[is_large] + 1])
        return np.concatenate(done)

    def witnesses(self, box: int, others: Array, count: int, random: np.random.Generator) -> Array:
        """About `count` points of the other boxes, the more from one the larger it looks."""
        sizes = self.sizes[others]
        if sizes.sum() <= count:
            return self.points[ranges(self.start[others], self.stop[others])]
        weights = np.clip(self._apparent_size(box, others), 0.3, 1.5) ** 2
        # What a box cannot give for want of points, the rest make up for.
        order = np.argsort(sizes / weights, kind="stable")
        given = np.cumsum(sizes[order]) - sizes[order]
        rate = np.max((count - given) / np.cumsum(weights[order][::-1])[::-1])
        shares = np.minimum(np.ceil(rate * weights).astype(int), sizes)
        # One from each equal stretch of a box's points, which the tree has sorted in space.
        stretch = ranges(np.zeros_like(shares), shares)
        within = stretch + random.random(len(stretch))
        offsets = (within * np.repeat(sizes / shares, shares)).astype(int)
        return self.points[np.repeat(self.start[others], shares) + offsets]

    def _gap(self, a: Array | int, b: Array) -> Array:
        apart = np.abs(self._centre[a] - self._centre[b]) - self._half[a] - self._half[b]
        return _norms(np.maximum(apart, 0))

    def _apparent_size(self, box: int, others: Array) -> Array:
        apart = np.maximum(np.abs(self._centre[box] - self._centre[others]) - self._half[box], 0)
        return self.radius[others] / np.maximum(_norms(apart), 1e-100)


def partners(pairs: Array, count: int) -> list[Array]:
    """For each of `count` boxes a, the boxes b of the pairs (a, b)."""
    first, second = pairs[np.lexsort(pairs.T[::-1])].T
    return np.split(second, np.searchsorted(first, np.arange(1, count)))


def ranges(starts: Array, stops: Array) -> Array:
    """The integers from each start up to its stop, one range after another."""
    sizes = stops - starts
    return np.arange(sizes.sum()) + np.repeat(stops - np.cumsum(sizes), sizes)


def _norms(vectors: Array) -> Array:
    return np.sqrt(np.einsum("ij,ij->i", vectors, vectors))
