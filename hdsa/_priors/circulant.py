"""Products and draws on a regular grid, by FFT: C is a corner of a periodic grid's matrix."""

from math import prod

import numpy as np
import scipy  # Loads its slow parts on first use, and most runs have no priors.

from hdsa._operators import Array
from hdsa._priors.kernels import Kernel
from hdsa._priors.lattice import Lattice

_SLAB = 2**15
# Negative eigenvalues are dropped for draws. Their mean bounds the change of any entry of C.
_MOST_DROPPED = 1e-4
_LARGEST_PERIODIC_GRID = 2**25


class GridSum:
    least_width = 1

    def __init__(self, kernel: Kernel, lattice: Lattice) -> None:
        self._lattice = lattice
        self._periods = _periods(kernel, lattice)
        self._eigenvalues = _eigenvalues(kernel, lattice, self._periods)
        self.is_exact = lattice.is_exact
        sizes = " x ".join(str(size) for size in lattice.shape if size > 1)
        self.name = f"by FFT on a grid of {sizes or 1}"

    def multiply(self, block: Array) -> Array:
        shape, places = self._lattice.shape, self._lattice.places
        columns = np.array(block.T, order="C")
        for column in columns:
            values = np.bincount(places, column, prod(shape)).reshape(shape)
            column[:] = self._convolve(values).ravel()[places]
        return columns.T

    def _convolve(self, values: Array) -> Array:
        """Pads an axis only as it is transformed, which spares the transforms of zeros."""
        sizes, periods = values.shape, self._periods
        waves = scipy.fft.rfft(values, periods[0], axis=0)
        axes = [axis for axis in (1, 2) if periods[axis] > 1]
        thickness = max(1, _SLAB // prod(periods[1:]))
        for start in range(0, len(waves), thickness):
            part = slice(start, start + thickness)
            slab = waves[part]
            for axis in axes:
                slab = scipy.fft.fft(slab, periods[axis], axis=axis)
            slab *= self._eigenvalues[part]
            for axis in reversed(axes):
                slab = scipy.fft.ifft(slab, axis=axis, overwrite_x=True)
                slab = slab[:, : sizes[1]] if axis == 1 else slab[:, :, : sizes[2]]
            waves[part] = slab
        return scipy.fft.irfft(waves, periods[0], axis=0)[: sizes[0]]


class CirculantDraws:
    name = "by circulant embedding"

    def __init__(self, lattice: Lattice, periods: tuple[int, ...], eigenvalues: Array) -> None:
        self._lattice, self._periods = lattice, periods
        self._roots = np.sqrt(np.maximum(eigenvalues, 0))

    def draw(self, random: np.random.Generator) -> Array:
        waves = scipy.fft.rfftn(random.standard_normal(self._periods), axes=(1, 2, 0))
        waves *= self._roots
        field = scipy.fft.irfftn(waves, (*self._periods[1:], self._periods[0]), axes=(1, 2, 0))
        return field[tuple(map(slice, self._lattice.shape))].ravel()[self._lattice.places]


def circulant_draws(kernel: Kernel, lattice: Lattice) -> CirculantDraws | None:
    """None if no periodic grid of a bearable size has a matrix that is a covariance."""
    largest = min(_LARGEST_PERIODIC_GRID, 128 * len(lattice.places))
    for span in (0, 2, 4, 8, 12, 16, 24):
        periods = _periods(kernel, lattice, span)
        if prod(periods) > largest:
            break
        eigenvalues = _eigenvalues(kernel, lattice, periods)
        # The half of the spectrum that is stored stands for at most twice as much.
        if -2 * np.minimum(eigenvalues, 0).sum() <= _MOST_DROPPED * prod(periods):
            return CirculantDraws(lattice, periods, eigenvalues)
    return None


def _periods(kernel: Kernel, lattice: Lattice, span: float = 0) -> tuple[int, ...]:
    """Long enough that no node feels another's image, and at least `span` correlation lengths."""
    sizes = np.array(lattice.shape)
    steps_per_length = np.linalg.norm(np.linalg.pinv(lattice.steps), axis=0)
    reach = np.minimum(sizes - 1, np.ceil(kernel.reach * steps_per_length))
    least = np.where(sizes > 1, np.maximum(sizes + reach, span * steps_per_length), 1)
    return tuple(
        scipy.fft.next_fast_len(int(min(size, 2**31)), real=axis == 0)
        for axis, size in enumerate(least)
    )


def _eigenvalues(kernel: Kernel, lattice: Lattice, periods: tuple[int, ...]) -> Array:
    """Of the periodic matrix, for the first half of the wave numbers along the first axis."""
    first, second, third = (
        np.outer(scipy.fft.fftfreq(period, 1 / period), step)
        for period, step in zip(periods, lattice.steps, strict=True)
    )
    across = (second[:, None] + third).reshape(-1, first.shape[1])
    row = np.empty((len(first), len(across)))
    thickness = max(1, _SLAB // len(across))
    for start in range(0, len(first), thickness):
        row[start : start + thickness] = kernel.between(-first[start : start + thickness], across)
    return scipy.fft.rfftn(row.reshape(periods), axes=(1, 2, 0)).real.copy()
