"""Test problems, and the truth about them from Cholesky factors and a dense SVD."""

import numpy as np
import scipy.sparse as sp

METHODS = [
    "subspace",
    "krylov",
    "transposed",
    "two_sided",
    "eigen_right",
    "eigen_left",
    "eigen_augmented",
]


def orthonormal(generator, rows, columns):
    return np.linalg.qr(generator.standard_normal((rows, columns)))[0]


def random_weight(generator, size, condition=10.0):
    vectors = orthonormal(generator, size, size)
    weight = (vectors * np.geomspace(1, 1 / condition, size)) @ vectors.T
    return (weight + weight.T) / 2


def tridiagonal(size, diagonal=4.0, beside=1.0):
    return sp.diags_array(
        [beside, diagonal, beside], offsets=[-1, 0, 1], shape=(size, size)
    ).tocsr()


def shuffled(matrix):
    """The same weight with its unknowns renumbered, so that its band is wide."""
    order = np.random.default_rng(0).permutation(matrix.shape[0])
    return matrix[order][:, order]


def problem(seed, m, n, sigma, conditions=(10.0, 10.0)):
    """A, S and T whose generalized singular values are `sigma`."""
    generator = np.random.default_rng(seed)
    S, T = random_weight(generator, m, conditions[0]), random_weight(generator, n, conditions[1])
    plain = orthonormal(generator, m, len(sigma)) * sigma @ orthonormal(generator, n, len(sigma)).T
    return np.linalg.solve(np.linalg.cholesky(S).T, plain) @ np.linalg.cholesky(T).T, S, T


def singular_values(A, S, T):
    plain = np.linalg.solve(np.linalg.cholesky(T), A.T @ np.linalg.cholesky(S))
    return np.linalg.svd(plain, compute_uv=False)


def error(result, A, S, T):
    return singular_values(A - result.U * result.sigma @ (T @ result.V).T, S, T)[0]


def orthonormality_defect(basis, weight):
    return np.abs(basis.T @ (weight @ basis) - np.eye(basis.shape[1])).max(initial=0.0)
