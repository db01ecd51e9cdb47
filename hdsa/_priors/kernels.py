"""Correlation as a function of the distance r, in correlation lengths."""

from collections.abc import Callable

import numpy as np

from hdsa._operators import Array

type Kernel = Callable[[Array], Array]


def _matern32(r: Array) -> Array:
    scaled = np.sqrt(3) * r
    return (1 + scaled) * np.exp(-scaled)


def _exponential(r: Array) -> Array:
    return np.exp(-r)


def _gaussian(r: Array) -> Array:
    return np.exp(-r * r)


def _spherical(r: Array) -> Array:
    inside = np.minimum(r, 1)
    return (1 - inside) ** 2 * (1 + inside / 2)


KERNELS: dict[str, Kernel] = {
    "matern32": _matern32,
    "exponential": _exponential,
    "gaussian": _gaussian,
    "spherical": _spherical,
}


def between(kernel: Kernel, left: Array, right: Array) -> Array:
    """The matrix of correlations between two sets of points, given in correlation lengths."""
    from scipy.spatial.distance import cdist  # Slow to import, and most runs have no priors.

    return kernel(cdist(left, right))
