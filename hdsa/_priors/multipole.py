"""Products on any nodes in linear time: a fast multipole method that needs only kernel values.

Seen from afar, a few of a box's nodes, its skeleton, stand for all of them. A box picks its
skeleton from those of its halves. Far boxes meet through their skeletons, and near ones directly.
"""

import numpy as np

from hdsa._operators import Array
from hdsa._priors.boxes import Boxes, partners, ranges
from hdsa._priors.kernels import Kernel
from hdsa._priors.skeletons import find_skeletons

_TILE = 1024


class MultipoleSum:
    """Works on one list of sites: the nodes in the tree's order, then each box's skeleton."""

    # The kernel is evaluated anew in each product, which many columns should share.
    name, is_exact, least_width = "by a fast multipole method", False, 32

    def __init__(self, kernel: Kernel, nodes: Array, tolerance: float) -> None:
        boxes = Boxes(nodes)
        # If the length is far above the domain, what counts is the little that the kernel varies.
        tolerance *= max(1 - kernel.at(2 * boxes.radius[1:2])[0], 0.01)
        reach = kernel.falls_below(1e-3 * tolerance)
        near, far = boxes.pairs(reach)
        skeletons = find_skeletons(kernel, boxes, far, reach, tolerance)
        self._kernel, self._order = kernel, boxes.order
        self._sites = np.concatenate([boxes.points, *(each.points for each in skeletons)])
        sizes = np.array([len(each.points) for each in skeletons])
        stop = len(nodes) + np.cumsum(sizes)
        start = stop - sizes
        self._transfers = [
            (
                slice(start[2 * box], stop[2 * box + 1])
                if box < boxes.first_leaf
                else slice(boxes.start[box], boxes.stop[box]),
                slice(start[box], stop[box]),
                skeletons[box].transfer,
            )
            for box in np.flatnonzero(sizes)
        ]
        self._meetings = _meetings(near, boxes.start, boxes.stop) + _meetings(far, start, stop)

    def multiply(self, block: Array) -> Array:
        count = len(block)
        sources = np.empty((len(self._sites), block.shape[1]))
        sources[:count] = block[self._order]
        for candidates, skeleton, transfer in reversed(self._transfers):
            sources[skeleton] = transfer @ sources[candidates]
        sums = np.zeros_like(sources)
        for own, others in self._meetings:
            tile = self._kernel.between(self._sites[own], self._sites.take(others, axis=0))
            if others[0] == own.start:
                # A leaf's own square would otherwise count twice.
                tile[:, : len(tile)] /= 2
            sums[own] += tile @ sources.take(others, axis=0)
            sums[others] += tile.T @ sources[own]
        for candidates, skeleton, transfer in self._transfers:
            sums[candidates] += transfer.T @ sums[skeleton]
        product = np.empty(block.shape)
        product[self._order] = sums[:count]
        return product


def _meetings(pairs: Array, start: Array, stop: Array) -> list[tuple[slice, Array]]:
    """For each box, its sites and those of its partners, in tiles of a bounded size."""
    meetings = []
    for box, others in enumerate(partners(pairs, len(start))):
        if len(others) and stop[box] > start[box]:
            sites = ranges(start[others], stop[others])
            own = slice(start[box], stop[box])
            meetings += [
                (own, sites[first : first + _TILE]) for first in range(0, len(sites), _TILE)
            ]
    return meetings
