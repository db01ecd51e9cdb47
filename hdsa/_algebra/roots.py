"""The square root of a weight, which turns white noise into vectors with it as covariance."""

import numpy as np
from scipy.linalg.blas import daxpy

from hdsa._algebra.factored_weights import SMALL, FactoredWeight, small_weight
from hdsa._algebra.lanczos import definite_spectrum, jacobi_scaled
from hdsa._errors import AnalysisError
from hdsa._operators import Action, Array, Block, Weight, not_positive_definite, random_block

# Enough for a condition number near 1e6 after diagonal scaling.
_MAX_LANCZOS_STEPS = 10_000
_ACCURACY = 1e-11
# The polynomial passes over its blocks many times, and narrow ones stay in the cache.
_COLUMNS_AT_ONCE = 16


def square_root(weight: Weight, name: str = "the weight") -> Action:
    """The action of some C with C Cᵀ = W. A large W is used through products only. Collective."""
    layout, diagonal = weight.layout, weight.diagonal
    if isinstance(weight, FactoredWeight):
        return weight.apply_factor
    if layout.size <= SMALL:
        return small_weight(weight.apply, layout, name).apply_factor
    if diagonal is not None and layout.sum(np.sum(~(diagonal > 0))):
        raise not_positive_definite(name)
    scale = np.ones((layout.local_size, 1)) if diagonal is None else np.sqrt(diagonal)[:, None]
    root = _polynomial_root(weight, scale, name)
    return lambda block: scale * root(block)


def _polynomial_root(weight: Weight, scale: Array, name: str) -> Action:
    """The symmetric root of W, once its rows and columns are divided by `scale`."""
    layout, scaled = weight.layout, jacobi_scaled(weight.apply, weight.diagonal)
    spectrum = definite_spectrum(scaled, layout, name, _MAX_LANCZOS_STEPS)
    # Lanczos also settles a few far-flung clusters, which no polynomial of bearable degree spans.
    if spectrum is None or spectrum.highest > 1e7 * spectrum.lowest:
        raise _too_ill_conditioned(name)
    # Ritz values lie inside the spectrum, hence the margins.
    low, high = 0.9 * spectrum.lowest, 1.02 * spectrum.highest
    coefficients = _root_coefficients(low, high)
    # With the rows scaled twice and the columns not at all, a term takes one pass less.
    factors, shift = 4 / (high - low) / scale**2, 2 * (high + low) / (high - low)

    def root(block: Block) -> Block:
        result = np.empty(block.shape)
        for start in range(0, block.shape[1], _COLUMNS_AT_ONCE):
            some = np.s_[:, start : start + _COLUMNS_AT_ONCE]
            total = _chebyshev_sum(weight.apply, factors, shift, coefficients, block[some] / scale)
            result[some] = scale * total
        return result

    probe = random_block(layout, 1, (0, 0x5A3B))
    image = scaled(probe)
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
    apply: Action, factors: Array, shift: float, coefficients: Array, block: Block
) -> Block:
    """Σ c_k T_k(M) times a block, where 2M = diag(factors) W − shift. It overwrites the block."""
    previous, current = np.zeros(block.shape), np.ascontiguousarray(block)
    total, following = coefficients[0] * current, np.empty(block.shape)
    for degree, coefficient in enumerate(coefficients[1:], start=1):
        np.multiply(factors, apply(current), out=following)
        _add_multiple(following, -shift, current)
        if degree == 1:
            following /= 2
        else:
            following -= previous
        _add_multiple(total, coefficient, following)
        previous, current, following = current, following, previous
    return total


def _add_multiple(total: Block, factor: float, block: Block) -> None:
    """In one pass, where NumPy takes two."""
    if total.size:
        daxpy(block.ravel(), total.ravel(), a=factor)


def _too_ill_conditioned(name: str) -> AnalysisError:
    return AnalysisError(
        f"Cannot draw random vectors with {name} as their covariance: it is too ill-conditioned "
        "for a square root by products alone, even after diagonal scaling, or it is not symmetric."
    )
