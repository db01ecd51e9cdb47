"""A seeded Gaussian random field, whose exponential is a log-normal permeability."""

import hashlib
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from hdsa._errors import InputError

_WAVES = 200  # changing this changes every user's field
_CHUNK = 16_384


def gaussian_field(
    points: ArrayLike, *, correlation_length: Sequence[float], seed: int
) -> NDArray[np.float64]:
    """Mean 0, variance 1 and covariance exp(-sum_d (distance_d / correlation_length_d)^2).

    A sum of random plane waves, so each value depends on its own point and the seed alone.
    Give one length, or one per axis.
    """
    positions = np.asarray(points, dtype=np.float64)
    lengths = np.asarray(correlation_length, dtype=np.float64).ravel()
    axes = positions.shape[1]
    if len(lengths) not in (1, axes) or not np.all((lengths > 0) & np.isfinite(lengths)):
        raise InputError(
            f"the correlation length {lengths.tolist()} must be one positive number, or {axes}."
        )
    wave_vectors, phases = _waves(seed)
    values = np.zeros(len(positions))
    for start in range(0, len(positions), _CHUNK):
        scaled = np.ascontiguousarray((positions[start : start + _CHUNK] / lengths).T)
        for wave_vector, phase in zip(wave_vectors, phases, strict=True):
            # No matrix product: its rounding would depend on how the points are split.
            angle = phase + sum(k * x for k, x in zip(wave_vector, scaled, strict=False))
            values[start : start + _CHUNK] += np.cos(angle)
    return np.sqrt(2 / _WAVES) * values


def _waves(seed: int) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Drawn from a hash, because NumPy's distributions may change between its releases."""
    digest = hashlib.shake_256(str(int(seed)).encode()).digest(7 * _WAVES * 4)
    uniform = (np.frombuffer(digest, "<u4").reshape(_WAVES, 7) + 0.5) / 2**32
    normal = np.sqrt(-2 * np.log(uniform[:, :3])) * np.cos(2 * np.pi * uniform[:, 3:6])
    return np.sqrt(2) * normal, 2 * np.pi * uniform[:, 6]
