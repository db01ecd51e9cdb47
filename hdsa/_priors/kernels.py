"""The kernels. Distances r are in correlation lengths, and wave numbers k in their inverse."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import scipy  # Loads its slow parts on first use, and most runs have no priors.

from hdsa._operators import Array


@dataclass(frozen=True)
class Kernel:
    at: Callable[[Array], Array]
    # The density of wave vectors in three dimensions, whose Fourier transform is the kernel.
    spectrum: Callable[[Array], Array]
    # Beyond this distance the kernel is below 1e-14.
    reach: float
    bends_at_reach: bool = False

    def between(self, left: Array, right: Array) -> Array:
        """The matrix of correlations between two sets of points."""
        return self.at(scipy.spatial.distance.cdist(left, right))

    def falls_below(self, value: float) -> float:
        """A distance beyond which the kernel is smaller."""
        distances = np.linspace(0, self.reach, 200)
        return float(distances[self.at(distances) < value].min(initial=self.reach))


def _matern32(r: Array) -> Array:
    exponent = -np.sqrt(3) * r
    value = np.exp(exponent)
    exponent *= value
    value -= exponent
    return value


def _spherical(r: Array) -> Array:
    inside = np.minimum(r, 1)
    return 1 + inside * (0.5 * inside * inside - 1.5)


def _spherical_spectrum(k: Array) -> Array:
    return 0.75 * (scipy.special.spherical_jn(1, k / 2) / (np.pi * k)) ** 2


KERNELS = {
    "matern32": Kernel(_matern32, lambda k: 12 * np.sqrt(3) / np.pi**2 / (3 + k * k) ** 3, 21),
    "exponential": Kernel(lambda r: np.exp(-r), lambda k: 1 / (np.pi * (1 + k * k)) ** 2, 33),
    "gaussian": Kernel(
        lambda r: np.exp(-r * r), lambda k: np.exp(-k * k / 4) / (4 * np.pi) ** 1.5, 5.7
    ),
    "spherical": Kernel(_spherical, _spherical_spectrum, 1, bends_at_reach=True),
}
