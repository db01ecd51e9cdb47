"""The ends of a weight's spectrum, from products with one vector."""

from typing import NamedTuple

import numpy as np
from scipy.linalg import eigvalsh_tridiagonal

from hdsa._operators import Action, Array, Layout, not_finite, not_positive_definite, random_block


class Spectrum(NamedTuple):
    lowest: float
    highest: float


def jacobi_scaled(apply: Action, diagonal: Array | None) -> Action:
    """D^-1/2 W D^-1/2 for the diagonal D of W; W itself if D is unknown."""
    if diagonal is None:
        return apply
    scale = 1 / np.sqrt(diagonal)[:, None]
    return lambda block: scale * apply(scale * block)


def definite_spectrum(apply: Action, layout: Layout, name: str, max_steps: int) -> Spectrum | None:
    """The extreme Ritz values, or None if `max_steps` do not settle them. Collective.

    Lanczos runs until conjugate gradients would have solved for its random start. An eigenvalue
    that is not positive forbids that, so a result also shows that the matrix is definite.
    """
    vector = random_block(layout, 1, (0, 0x1A2C))
    vector /= np.sqrt(layout.dots(vector, vector))
    previous = np.zeros_like(vector)
    alphas, betas = [], [0.0]
    pivot, residual = 1.0, 1.0
    for _ in range(max_steps):
        image = apply(vector) - betas[-1] * previous
        alphas.append(layout.dots(vector, image)[0])
        image -= alphas[-1] * vector
        pivot = alphas[-1] - betas[-1] ** 2 / pivot
        if not np.isfinite(pivot):
            raise not_finite(name)
        if pivot <= 0:
            raise not_positive_definite(name)
        betas.append(np.sqrt(layout.dots(image, image)[0]))
        residual *= betas[-1] / pivot
        if residual < 1e-10:
            values = eigvalsh_tridiagonal(np.array(alphas), np.array(betas[1:-1]))
            if values[0] <= 1e-15 * values[-1]:
                raise not_positive_definite(name)
            return Spectrum(values[0], values[-1])
        previous, vector = vector, image / betas[-1]
    return None
