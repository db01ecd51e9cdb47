"""Draws on any nodes, as sums of plane waves from the kernel's spectrum.

Each draw has wave vectors of its own, so the covariance over the draws is exactly the kernel.
Given the vectors a draw is Gaussian, and there are enough at each scale that it nearly is anyway.
"""

import numpy as np

from hdsa._operators import Array
from hdsa._priors.kernels import Kernel

_WAVES_PER_SCALE = 512
_TILE = 2**15


class WaveDraws:
    def __init__(self, kernel: Kernel, nodes: Array) -> None:
        centred = np.pad(nodes - nodes.mean(axis=0), ((0, 0), (0, 3 - nodes.shape[1])))
        self._kernel, self._centred = kernel, centred
        # The nodes cannot tell long waves apart along a direction in which they are thin.
        variances, axes = np.linalg.eigh(centred.T @ centred / len(nodes))
        extents = np.sqrt(np.maximum(12 * variances, 1))
        # From a 16th of the length, or of the domain if that is less, up to the domain.
        finest = np.clip(np.sqrt(12 * abs(variances[-1])), 1e-3, 1) / 16
        scales = finest * 4.0 ** np.arange(np.ceil(np.log(extents[-1] / finest) / np.log(4)) + 0.5)
        # Symmetric matrices, since the signs and the choice of equal axes depend on rounding.
        self._stretches = np.array([axes * np.minimum(each, extents) @ axes.T for each in scales])
        self.name = f"as sums of {len(scales) * _WAVES_PER_SCALE} random waves"

    def waves(self, random: np.random.Generator) -> tuple[Array, Array]:
        """Vectors k and variances w, such that the mean of Σ w cos(k · x) is the kernel at x.

        The vectors come from a Cauchy distribution for each scale, whose tails are no lighter than
        those of any kernel's spectrum. The variances make up for the difference.
        """
        normal = random.standard_normal((len(self._stretches), _WAVES_PER_SCALE, 4))
        cauchy = normal[..., :3] / np.abs(normal[..., 3:])
        vectors = (cauchy @ np.linalg.inv(self._stretches)).reshape(-1, 3)
        squares = np.sum((vectors @ self._stretches) ** 2, axis=-1)
        density = np.linalg.det(self._stretches) @ (np.pi * (1 + squares)) ** -2
        spectrum = self._kernel.spectrum(np.linalg.norm(vectors, axis=1))
        return vectors, spectrum / (_WAVES_PER_SCALE * density)

    def draw(self, random: np.random.Generator) -> Array:
        vectors, variances = self.waves(random)
        amplitudes = np.sqrt(variances) * random.rayleigh(size=len(vectors))
        phases = random.random(len(vectors))
        frequencies = np.ascontiguousarray(vectors.T) / (2 * np.pi)
        field, height = np.empty(len(self._centred)), max(1, _TILE // len(vectors))
        for top in range(0, len(field), height):
            turns = self._centred[top : top + height] @ frequencies
            turns += phases
            turns -= np.rint(turns)
            # Within one turn single precision is enough, and its cosine is many times faster.
            angles = turns.astype(np.float32) * np.float32(2 * np.pi)
            field[top : top + height] = np.cos(angles, out=angles).astype(np.float64) @ amplitudes
        return field
