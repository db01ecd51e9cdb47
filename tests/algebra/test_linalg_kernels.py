"""Weighted QR, conjugate gradients and square roots."""

import numpy as np
import pytest
import scipy.sparse as sp
from linalg.dense_truth import (
    orthonormal,
    orthonormality_defect,
    random_weight,
    shuffled,
    tridiagonal,
)

from hdsa import AnalysisError, InputError
from hdsa._algebra.adapters import as_weight
from hdsa._algebra.cg import conjugate_gradients
from hdsa._algebra.qr import extend_basis, weighted_qr
from hdsa._algebra.roots import square_root
from hdsa._operators import random_block
from hdsa.linalg import Layout, Weight

W = random_weight(np.random.default_rng(1), 30)
ROWS = Layout.even(30)
X = np.random.default_rng(2).standard_normal((30, 40))


def by_products(matrix):
    return Weight(Layout.even(matrix.shape[0]), matrix.dot, None, matrix.diagonal())


@pytest.mark.parametrize(
    "block",
    [
        pytest.param(X[:, :8], id="plain"),
        pytest.param(X, id="wide"),
        pytest.param(0 * X[:, :3], id="zero"),
        pytest.param(X[:, [0, 0, 1, 0, 2, 1]], id="repeated columns"),
        pytest.param(np.vander(np.linspace(0, 1, 30), 28), id="Vandermonde"),
        pytest.param(
            X[:, :20] * np.geomspace(1, 1e-19, 20) @ orthonormal(np.random.default_rng(3), 20, 20),
            id="every scale down to rounding",
        ),
    ],
)
def test_weighted_qr(block):
    Q, WQ, R = weighted_qr(block, W.dot, ROWS)
    assert Q.shape == (30, min(block.shape))
    assert orthonormality_defect(Q, W) < 1e-13
    assert np.array_equal(R, np.triu(R)) and np.all(R.diagonal() >= 0)
    np.testing.assert_allclose(WQ, W @ Q, atol=1e-14)
    assert np.linalg.norm(Q @ R - block) <= 1e-13 * np.linalg.norm(block)


def test_a_basis_is_completed_in_a_weight_of_wildly_different_scales():
    units = np.geomspace(1e-20, 1e20, 30)
    weight = W * np.outer(units, units)
    assert orthonormality_defect(weighted_qr(0 * X, weight.dot, ROWS).Q, weight) < 1e-13


def test_extending_a_basis_adds_only_new_directions():
    old = weighted_qr(X[:, :4], W.dot, ROWS)
    block = np.column_stack([X[:, 1], X[:, 0] + 1e-9 * X[:, 5], 0 * X[:, 0], 1e-30 * X[:, 6]])
    Q, _, R = extend_basis(old.Q, old.WQ, block, W.dot, ROWS)
    assert Q.shape[1] == 6 and np.array_equal(Q[:, :4], old.Q)
    assert orthonormality_defect(Q, W) < 1e-13
    assert np.all(np.linalg.norm(Q @ R - block, axis=0) <= 1e-14 * np.linalg.norm(block, axis=0))


def test_cg_drops_columns_as_they_converge():
    widths = []
    eigenvector = np.linalg.eigh(W)[1][:, 0]
    rhs = np.column_stack([X[:, 0], 0 * eigenvector, eigenvector, 1e-20 * X[:, 1]])
    result = conjugate_gradients(
        lambda block: widths.append(block.shape[1]) or W @ block, rhs, ROWS, None, 1e-12, 100
    )
    assert result.converged and not result.negative_curvature
    assert widths[:2] == [3, 2] and len(widths) == result.iterations
    exact = np.linalg.solve(W, rhs)
    assert np.all(np.abs(result.solution - exact) <= 1e-10 * np.abs(exact).max(axis=0))


def test_cg_takes_one_step_with_an_exact_preconditioner():
    result = conjugate_gradients(W.dot, X, ROWS, np.linalg.inv(W).dot, 1e-10, 100)
    assert (result.iterations, result.converged) == (1, True)
    np.testing.assert_allclose(W @ result.solution, X, atol=1e-12)


def test_cg_returns_its_last_iterate_on_negative_curvature_or_at_the_limit():
    matrix, rhs, rows = np.diag([2.0, -1.0]), np.ones((2, 1)), Layout.even(2)
    curved = conjugate_gradients(matrix.dot, rhs, rows, None, 1e-10, 9)
    limited = conjugate_gradients(matrix.dot, rhs, rows, None, 1e-10, 1)
    assert curved[1:] == (2, False, True) and limited[1:] == (1, False, False)
    assert curved.solution.tolist() == limited.solution.tolist() == [[2], [2]]


def test_cg_does_not_call_a_nan_converged():
    result = conjugate_gradients(lambda block: block * np.nan, X, ROWS, None, 1e-10, 100)
    assert (result.iterations, result.converged) == (1, False)


GRADING = sp.diags_array(np.geomspace(1e-6, 1e6, 520))


@pytest.mark.parametrize("adapt", [by_products, lambda M: as_weight(M, "W", Layout.even(520))])
@pytest.mark.parametrize(
    "matrix", [GRADING.tocsr(), tridiagonal(520), GRADING @ shuffled(tridiagonal(520)) @ GRADING]
)
def test_the_square_root_has_the_weight_as_its_covariance(matrix, adapt):
    root = square_root(adapt(matrix))(np.eye(520))
    lengths = np.sqrt(matrix.diagonal())
    assert np.abs((root @ root.T - matrix) / np.outer(lengths, lengths)).max() < 1e-10


def test_samples_have_the_weight_as_their_covariance():
    samples = square_root(by_products(W))(random_block(ROWS, 20_000, (0, 1)))
    assert np.abs(samples @ samples.T / 20_000 - W).max() < 5 * W.max() * np.sqrt(2 / 20_000)


def test_sampling_refuses_what_it_cannot_do_accurately():
    stiff = sp.block_diag([sp.csr_array([[1, 1 - 1e-9], [1 - 1e-9, 1]])] * 300, format="csr")
    with pytest.raises(AnalysisError, match="too ill-conditioned"):
        square_root(by_products(stiff))
    with pytest.raises(InputError, match="not positive definite"):
        square_root(by_products(tridiagonal(600, 1.9)))
