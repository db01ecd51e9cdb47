"""Gaussian vectors whose covariance is a weight."""

from collections.abc import Sequence

import numpy as np

from hdsa._algebra.cholesky import SMALL, FactoredWeight, small_weight
from hdsa._algebra.lanczos import definite_spectrum, jacobi_scaled
from hdsa._errors import AnalysisError
from hdsa._operators import Action, Array, Block, Weight, not_positive_definite, random_block

# Enough for a condition number near 1e6 after diagonal scaling.
_MAX_LANCZOS_STEPS = 10_000
_ACCURACY = 1e-11


def sample_normal(weight: Weight, columns: int, seed: Sequence[int]) -> Block:
    """Independent columns from N(0, W), the same on any number of ranks. Collective."""
    return square_root(weight)(random_block(weight.layout, columns, seed))


def square_root(weight: Weight, name: str = "the weight") -> Action:
    """The action of some C with C Cᵀ = W. A large W is used through products only. Collective."""
    layout, diagonal = weight.layout, weight.diagonal
    if isinstance(weight, FactoredWeight):
        return weight.apply_factor
    if layout.size <= SMALL:
        return small_weight(weight.apply, layout, name).apply_factor
    if diagonal is not None and layout.sum(np.sum(~(diagonal > 0))):
        raise not_positive_definite(name)
    root = _polynomial_root(jacobi_scaled(weight.apply, diagonal), weight, name)
    return root if diagonal is None else lambda block: np.sqrt(diagonal)[:, None] * root(block)


def _polynomial_root(apply: Action, weight: Weight, name: str) -> Action:
    layout = weight.layout
    spectrum = definite_spectrum(apply, layout, name, _MAX_LANCZOS_STEPS)
    # Lanczos also settles a few far-flung clusters, which no polynomial of bearable degree spans.
    if spectrum is None or spectrum.highest > 1e7 * spectrum.lowest:
        raise _too_ill_conditioned(name)
    # Ritz values lie inside the spectrum, hence the margins.
    low, high = 0.9 * spectrum.lowest, 1.02 * spectrum.highest
    coefficients = _root_coefficients(low, high)

    def root(block: Block) -> Block:
        return _chebyshev_sum(apply, block, coefficients, low, high)

    probe = random_block(layout, 1, (0, 0x5A3B))
    image = apply(probe)
    gap = root(root(probe)) - image
    if not layout.dots(gap, gap)[0] <= (100 * _ACCURACY) ** 2 * layout.dots(image, image)[0]:
        raise _too_ill_conditioned(name)
    return root


def _root_coefficients(low: float, high: float) -> Array:
    """Chebyshev coefficients of √x on [low, high], as many as the accuracy needs."""
    from scipy.fft import dct  # Slow to import, and only a large weight gets here.

    count = int(20 * np.sqrt(high / low)) + 20
    nodes = np.cos(np.pi * (np.arange(count) + 0.5) / count)
    coefficients = dct(np.sqrt((high + low) / 2 + (high - low) / 2 * nodes)) / count
    coefficients[0] /= 2
    tails = np.cumsum(np.abs(coefficients[::-1]))[::-1]
    return coefficients[: max(np.count_nonzero(tails > _ACCURACY * np.sqrt(high)), 2)]


def _chebyshev_sum(
    apply: Action, block: Block, coefficients: Array, low: float, high: float
) -> Block:
    centre, radius = (high + low) / 2, (high - low) / 2
    previous, current = block, (apply(block) - centre * block) / radius
    total = coefficients[0] * previous + coefficients[1] * current
    for coefficient in coefficients[2:]:
        following = -centre * current
        following += apply(current)
        following *= 2 / radius
        following -= previous
        previous, current = current, following
        total += coefficient * current
    return total


def _too_ill_conditioned(name: str) -> AnalysisError:
    return AnalysisError(
        f"Cannot draw random vectors with {name} as their covariance: it is too ill-conditioned "
        "for a square root by products alone, even after diagonal scaling, or it is not symmetric."
    )
