"""The paper's test matrices, and their exact GSVD by Cholesky factors and a dense SVD."""

from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import solve_triangular

from hdsa.linalg import GSVD

SIZE = 128
# The paper's r: how many singular values stand out.
LEADING = 15


class Case:
    def __init__(self, A: NDArray, S: NDArray, T: NDArray) -> None:
        self.A, self.S, self.T = A, S, T
        self._left, self._right = np.linalg.cholesky(S).T, np.linalg.cholesky(T).T
        self._plain = self._left @ solve_triangular(self._right, A.T, trans="T").T

    @cached_property
    def exact(self) -> GSVD:
        U, sigma, Vt = np.linalg.svd(self._plain)
        U, V = solve_triangular(self._left, U), solve_triangular(self._right, Vt.T)
        return GSVD(U, sigma, V, {}, None)

    def error(self, result: GSVD) -> float:
        """‖A − U Σ Vᵀ T‖ in the norm from T to S."""
        gap = self._plain - (self._left @ result.U * result.sigma) @ (self._right @ result.V).T
        return float(np.sqrt(np.linalg.eigvalsh(gap.T @ gap)[-1]))


def four_cases() -> dict[str, Case]:
    generator = np.random.default_rng(0)
    operators = {
        "Controlled gap": controlled_gap(generator),
        "Low rank plus noise": low_rank_plus_noise(generator),
        "Low rank plus decay": low_rank_plus_decay(SIZE),
        "Decay": np.diag(0.9 ** np.arange(1, SIZE + 1)),
    }
    S, T = minij(SIZE), random_weight(SIZE, 1e4)
    return {name: Case(A, S, T) for name, A in operators.items()}


def controlled_gap(generator: np.random.Generator) -> NDArray:
    def sparse_vector() -> NDArray:
        vector = np.zeros(SIZE)
        count = round(0.025 * SIZE)
        vector[generator.choice(SIZE, count, replace=False)] = generator.random(count)
        return vector

    weights = [(10 if j <= LEADING else 1) / j for j in range(1, SIZE + 1)]
    return np.sum([weight * np.outer(sparse_vector(), sparse_vector()) for weight in weights], 0)


def low_rank_plus_noise(generator: np.random.Generator) -> NDArray:
    noise = generator.standard_normal((SIZE, SIZE))
    level = np.sqrt(1e-2 * LEADING / (2 * SIZE**2))
    return np.diag(1.0 * (np.arange(SIZE) < LEADING)) + level * (noise + noise.T)


def low_rank_plus_decay(size: int) -> NDArray:
    return np.diag(np.concatenate([np.ones(LEADING), 1 / np.arange(2, size - LEADING + 2)]))


def minij(size: int) -> NDArray:
    numbers = np.arange(1.0, size + 1)
    return np.minimum.outer(numbers, numbers)


def random_weight(size: int, condition: float) -> NDArray:
    """Random eigenvectors and log-uniform eigenvalues, as in MATLAB's randsvd, mode 5."""
    generator = np.random.default_rng(1)
    exponents = np.concatenate([[0.0, 1.0], generator.random(size - 2)])
    vectors = np.linalg.qr(generator.standard_normal((size, size)))[0]
    weight = (vectors * condition**-exponents) @ vectors.T
    return (weight + weight.T) / 2
