"""Degenerate shapes, spectra, scales and weights, against the dense reference."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from linalg.dense_truth import METHODS, error, orthonormality_defect, problem, singular_values

from hdsa import gsvd

EPS = np.finfo(float).eps
seeded = settings(derandomize=True, database=None, deadline=None, max_examples=150)
sizes = st.sampled_from([1, 2, 3, 7, 16, 25])
scales = st.sampled_from([1.0, 1e-16, 1e16])
conditions = st.sampled_from([1.0, 10.0, 1e4, 1e7, 1e10])
SPECTRA = {
    "repeated": np.ones,
    "two clusters": lambda count: np.where(np.arange(count) < count / 2, 1.0, 1e-3),
    "slow": lambda count: 0.8 ** np.arange(count),
    "below rounding": lambda count: 0.03 ** np.arange(count),
}


@st.composite
def problems(draw):
    """A, S, T, the rank of A, and the accuracy that the weights' conditioning allows."""
    m, n = draw(sizes), draw(sizes)
    sigma = SPECTRA[draw(st.sampled_from(sorted(SPECTRA)))](draw(st.integers(0, min(m, n))))
    kappas = draw(conditions), draw(conditions)
    matrices = problem(draw(st.integers(0, 999)), m, n, sigma, kappas)
    return *(draw(scales) * matrix for matrix in matrices), len(sigma), allowed(max(kappas))


def allowed(condition):
    return max(1e-12, 50 * EPS * condition)


def check_form(result, S, T, accuracy):
    assert orthonormality_defect(result.U, S) <= accuracy
    assert orthonormality_defect(result.V, T) <= accuracy
    assert np.all(np.diff(result.sigma) <= 0) and np.all(result.sigma >= 0)


def check_exact(result, A, S, T, rank, accuracy, method):
    """For a sketch that spans the range of A, which must give the best approximation."""
    exact = np.append(singular_values(A, S, T), 0.0)
    count = min(rank, *A.shape)
    assert result.U.shape == (len(S), count) and result.V.shape == (len(T), count)
    check_form(result, S, T, accuracy)
    # These two work with σ², and lose half the digits of a small σ.
    slack = exact[0] * (np.sqrt(accuracy) if method in ("eigen_right", "eigen_left") else accuracy)
    assert np.abs(result.sigma - exact[:count]).max() <= slack
    assert error(result, A, S, T) <= exact[count] + slack


@pytest.mark.parametrize("method", METHODS)
@settings(seeded, max_examples=60)
@given(problems(), st.integers(1, 30), st.integers(0, 2))
def test_a_sketch_that_spans_the_range_gives_the_best_approximation(method, case, rank, steps):
    A, S, T, true_rank, accuracy = case
    extra = max(true_rank + 3 - rank, 0)
    if method == "eigen_augmented":
        # Its sketch is clipped to exactly the rank of the augmented matrix, where a single pass
        # loses one more digit than the other methods do.
        steps = max(steps, 1)
    result = gsvd(A, S, T, rank=rank, oversampling=extra, iterations=steps, method=method)
    check_exact(result, A, S, T, rank, accuracy, method)


@seeded
@given(problems(), st.integers(1, 12), st.integers(0, 3), st.integers(0, 2))
def test_any_sketch_gives_a_projection_at_the_stated_cost(case, rank, extra, steps):
    A, S, T, _, accuracy = case
    result = gsvd(A, S, T, rank=rank, oversampling=extra, iterations=steps)
    exact = singular_values(A, S, T)
    check_form(result, S, T, accuracy)
    assert np.all(result.sigma <= exact[: len(result.sigma)] + accuracy * exact[0])
    gap = A.T @ (S @ result.U) - T @ result.V * result.sigma
    assert np.abs(np.linalg.solve(np.linalg.cholesky(T), gap)).max() <= accuracy * exact[0]
    cost = (steps + 1) * min(rank + extra, *A.shape)
    assert result.applications["A"] == result.applications["AT"] == cost


@seeded
@given(problems(), st.sampled_from([0.5, 1e-1, 1e-3]), st.integers(0, 2))
def test_a_tolerance_is_met_on_degenerate_problems(case, tolerance, steps):
    A, S, T, true_rank, accuracy = case
    result = gsvd(A, S, T, tolerance=tolerance, iterations=steps)
    check_form(result, S, T, accuracy)
    assert len(result.sigma) <= true_rank and result.error_estimate <= tolerance
    norm = singular_values(A, S, T)[0]
    assert error(result, A, S, T) <= (result.error_estimate + accuracy) * norm


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("m", "n", "sigma", "scale", "condition"),
    [
        pytest.param(12, 9, [], (1, 1, 1), 10, id="zero"),
        pytest.param(30, 40, [3, 1], (1, 1, 1), 10, id="rank below k"),
        pytest.param(6, 8, [6, 5, 4, 3, 2, 1], (1, 1, 1), 10, id="sketch wider than A"),
        pytest.param(1, 9, [2], (1, 1, 1), 10, id="one row"),
        pytest.param(9, 1, [2], (1, 1, 1), 10, id="one column"),
        pytest.param(30, 40, [1] * 9, (1, 1, 1), 10, id="repeated"),
        pytest.param(30, 40, [3, 2, 1], (1e16, 1e16, 1e-16), 10, id="large"),
        pytest.param(30, 40, [3, 2, 1], (1e-16, 1e-16, 1e16), 10, id="small"),
        pytest.param(30, 40, [3, 2, 1], (1, 1, 1), 1e10, id="ill-conditioned"),
    ],
)
def test_each_hard_case(method, m, n, sigma, scale, condition):
    matrices = problem(0, m, n, np.array(sigma), (condition, condition))
    A, S, T = (factor * matrix for factor, matrix in zip(scale, matrices, strict=True))
    check_exact(gsvd(A, S, T, rank=5, method=method), A, S, T, 5, allowed(condition), method)


def test_rounding_noise_does_not_enter_a_basis_twice():
    for seed in range(100):
        A, S, T = problem(seed, 25, 7, np.ones(4), (1e10, 1e7))
        check_form(gsvd(A, S, T, rank=7, iterations=2, method="krylov"), S, T, allowed(1e10))


@pytest.mark.parametrize("scale", [1e-200, 1e200])
def test_a_scale_whose_square_is_out_of_range(scale):
    A, S, T = problem(0, 20, 30, np.array([3.0, 2.0, 1.0]))
    np.testing.assert_allclose(gsvd(scale * A, S, T, rank=3).sigma / scale, [3, 2, 1], rtol=1e-12)


def test_units_that_differ_between_unknowns_cost_no_accuracy():
    A, S, T = problem(0, 20, 30, 0.5 ** np.arange(8))
    left, right = np.geomspace(1e-8, 1e8, 20), np.geomspace(1e-8, 1e8, 30)
    A, S, T = A / left[:, None] * right, S * np.outer(left, left), T * np.outer(right, right)
    result = gsvd(A, S, T, rank=8, preconditioner="diagonal")
    np.testing.assert_allclose(result.sigma, 0.5 ** np.arange(8), rtol=1e-12)
    check_form(result, S, T, 1e-12)
