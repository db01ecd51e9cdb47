"""How far apart neighbouring nodes are."""

import numpy as np

from hdsa._operators import Array


def typical_spacing(points: Array) -> Array:
    """Along each axis, the median over some nodes of the step to their neighbour; inf if flat.

    A node's neighbour along an axis is the first that a ball meets which grows from the node in
    that direction. On a grid it is the next grid point, however flat the cells.
    """
    coordinates = np.ascontiguousarray(points.T)
    extents = np.ptp(coordinates, axis=1)
    count = min(len(points), int(np.clip(2e6 / len(points), 15, 101)))
    steps = np.full((count, len(extents)), np.inf)
    for row, node in enumerate(np.random.default_rng(0).choice(len(points), count, replace=False)):
        offsets = np.abs(coordinates - coordinates[:, [node]])
        squares = np.einsum("ij,ij->j", offsets, offsets)
        for axis in np.flatnonzero(extents > 1e-8 * extents.max()):
            along = offsets[axis]
            diameters = np.full(len(points), np.inf)
            np.divide(squares, along, out=diameters, where=along > 1e-8 * extents[axis])
            steps[row, axis] = along[np.argmin(diameters)]
    return np.median(steps, axis=0)
