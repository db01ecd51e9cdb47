import numpy as np
import pytest
import scipy.linalg
from linalg.dense_truth import orthonormal, orthonormality_defect, random_weight

from hdsa import InputError
from hdsa.linalg import canonical_angles, eigh


def pencil(values, size=40):
    generator = np.random.default_rng(0)
    B = random_weight(generator, size)
    vectors = np.linalg.cholesky(B) @ orthonormal(generator, size, len(values))
    return vectors * values @ vectors.T, B


@pytest.mark.parametrize("steps", [0, 2])
def test_eigh_finds_the_dominant_pairs_of_an_indefinite_matrix(steps):
    A, B = pencil(np.array([5, -7, 3, -0.5, 0.1]))
    result = eigh(A, B, rank=3, oversampling=4, iterations=steps)
    np.testing.assert_allclose(result.values, [5, 3, -7], rtol=1e-12)
    np.testing.assert_allclose(A @ result.vectors, B @ result.vectors * result.values, atol=1e-12)
    assert orthonormality_defect(result.vectors, B) < 1e-12
    assert result.applications["A"] == (steps + 2) * 7


def test_eigh_converges_with_iterations():
    A, B = pencil(0.8 ** np.arange(40))
    exact = scipy.linalg.eigh(A, B, eigvals_only=True)[::-1][:4]
    first, last = (np.abs(eigh(A, B, rank=4, iterations=q).values - exact).max() for q in (0, 5))
    assert last < 1e-10 < first < 0.1


def test_eigh_of_zero_with_a_rank_above_the_size():
    result = eigh(np.zeros((3, 3)), rank=5)
    assert result.values.tolist() == [0, 0, 0]
    assert orthonormality_defect(result.vectors, np.eye(3)) < 1e-12


@pytest.mark.parametrize(
    ("A", "B", "message"),
    [
        (np.ones((2, 3)), None, "A must be square"),
        (np.tri(3), None, "A is not symmetric"),
        (np.eye(3), -np.eye(3), "B is not positive definite"),
    ],
)
def test_eigh_names_a_bad_matrix(A, B, message):
    with pytest.raises(InputError, match=message):
        eigh(A, B, rank=1)


def test_angles_are_accurate_from_tiny_to_right():
    generator = np.random.default_rng(0)
    angles = np.array([0, 1e-10, 0.3, np.pi / 2 - 1e-10])
    W = random_weight(generator, 20)
    basis = np.linalg.solve(np.linalg.cholesky(W).T, orthonormal(generator, 20, 9))
    X = basis[:, :5] @ orthonormal(generator, 5, 5) * np.geomspace(1e-20, 1e20, 5)
    Y = basis[:, :4] * np.cos(angles) + basis[:, 5:] * np.sin(angles)
    np.testing.assert_allclose(canonical_angles(X, Y, W), angles, rtol=0, atol=1e-13)
    np.testing.assert_allclose(canonical_angles(Y, X, W), angles, rtol=0, atol=1e-13)


def test_angles_ignore_dependent_columns_and_match_scipy():
    X, Y = np.random.default_rng(0).standard_normal((2, 12, 3))
    angles = canonical_angles(np.hstack([X, X]), np.hstack([Y, 0 * Y]))
    np.testing.assert_allclose(angles, scipy.linalg.subspace_angles(X, Y)[::-1])
    assert canonical_angles(X, 0 * Y).size == 0
    with pytest.raises(InputError, match="Shape mismatch: Y"):
        canonical_angles(X, Y[1:])
