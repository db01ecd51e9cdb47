"""How close the methods come to the best approximation when the sketch cannot span the range."""

import runpy
from pathlib import Path

import numpy as np
import pytest
import scipy.io
from linalg.dense_truth import METHODS, error, problem, singular_values

from hdsa import AnalysisError, gsvd
from hdsa.linalg import Layout, Operator, error_bounds

MATRICES = Path(__file__).parents[2] / "benchmarks" / "paper_experiments" / "matrices.py"


@pytest.fixture(scope="module")
def paper():
    return runpy.run_path(str(MATRICES))


@pytest.mark.parametrize("number", range(4))
def test_the_papers_matrices_come_within_a_tenth_of_the_best_error(paper, number):
    case = list(paper["four_cases"]().values())[number]
    exact = singular_values(case.A, case.S, case.T)
    for rank in range(10, 101, 10):
        results = [gsvd(case.A, case.S, case.T, rank=rank, seed=seed) for seed in range(5)]
        assert 1 - 1e-6 <= np.median([case.error(r) for r in results]) / exact[rank] <= 1.1
        assert results[0].applications["A"] == results[0].applications["AT"] == 2 * (rank + 10)


@pytest.mark.parametrize("method", METHODS)
def test_iterations_drive_every_method_to_the_best_error(method):
    A, S, T = problem(0, 50, 60, 0.85 ** np.arange(50))
    first, last = (
        gsvd(A, S, T, rank=6, oversampling=4, iterations=q, method=method) for q in (0, 16)
    )
    assert error(first, A, S, T) > error(last, A, S, T) == pytest.approx(0.85**6, rel=1e-4)


def test_krylov_gets_more_from_the_same_applications_on_a_flat_spectrum():
    sigma = np.linspace(1, 0.3, 100)
    A, S, T = problem(0, 100, 120, sigma)
    plain, krylov = (gsvd(A, S, T, rank=5, iterations=3, method=m) for m in ("subspace", "krylov"))
    assert [krylov.applications[name] for name in ("A", "AT")] == [60, 60]
    assert np.max(sigma[:5] - krylov.sigma) < 0.2 * np.max(sigma[:5] - plain.sigma)


def test_the_transposed_method_matches_the_papers_recipe():
    A, S, T = problem(0, 30, 40, 0.7 ** np.arange(30))
    options = {"rank": 4, "iterations": 4}
    ours = gsvd(A, S, T, method="transposed", **options)
    recipe = gsvd(A.T, np.linalg.inv(T), np.linalg.inv(S), **options)
    np.testing.assert_allclose(np.abs(recipe.V.T @ ours.U), np.eye(4), atol=1e-9)
    np.testing.assert_allclose(A @ ours.V, ours.U * ours.sigma, atol=1e-13)


def test_an_exact_preconditioner_undoes_the_weight():
    A, S, T = problem(0, 30, 40, 1 / np.arange(1, 31), (10, 1e6))
    L = np.linalg.inv(np.linalg.cholesky(T)).T
    weighted = gsvd(A, S, T, rank=5, iterations=0, preconditioner=L)
    np.testing.assert_allclose(
        weighted.sigma, gsvd(A @ L, S, rank=5, iterations=0).sigma, rtol=1e-9
    )


def test_the_diagonal_preconditioner_undoes_a_diagonal_weight():
    A, S, _ = problem(0, 30, 40, 1 / np.arange(1, 31))
    lengths = np.geomspace(1, 1e4, 40)
    options = {"rank": 5, "iterations": 0}
    weighted = gsvd(A * lengths, S, np.diag(lengths**2), preconditioner="diagonal", **options)
    np.testing.assert_allclose(weighted.sigma, gsvd(A, S, **options).sigma, rtol=1e-12)


@pytest.mark.filterwarnings("ignore:The default value for `spmatrix`")
def test_one_iteration_copes_with_nos7(paper, public_data):
    T = scipy.io.mmread(public_data / "matrix" / "nos7.mtx")
    case = paper["Case"](paper["low_rank_plus_decay"](729), paper["minij"](729), T.toarray())
    assert case.error(gsvd(case.A, case.S, T, rank=20)) <= 1.1 * case.exact.sigma[20]


def test_a_rademacher_sketch_has_entries_of_one_magnitude():
    A, S, T = problem(0, 30, 40, 0.3 ** np.arange(30))
    seen = []
    spy = Operator(Layout.even(30), Layout.even(40), lambda x: seen.append(x) or A @ x, A.T.dot)
    result = gsvd(spy, S, T, rank=3, distribution="rademacher")
    assert set(seen[0].flat) == {-1.0, 1.0}
    np.testing.assert_allclose(result.sigma, [1, 0.3, 0.09], rtol=1e-10)


def test_the_seed_fixes_the_result_and_signs_do_not_depend_on_it():
    A, S, T = problem(0, 30, 40, 0.6 ** np.arange(30))
    first, again, other = (gsvd(A, S, T, rank=4, seed=seed) for seed in (1, 1, 2))
    assert np.array_equal(first.V, again.V)
    assert 0 < np.abs(first.V - other.V).max() < 1e-4


def test_a_tolerance_is_met_in_99_trials_of_100():
    spectra = [0.8 ** np.arange(60), np.arange(1.0, 61) ** -2, np.repeat([1, 0.02, 0.0099], 20)]
    met = []
    for number, sigma in enumerate(spectra):
        A, S, T = problem(number, 60, 70, sigma, (1e3, 1e6))
        for seed in range(67):
            result = gsvd(A, S, T, tolerance=1e-2, iterations=seed % 2, seed=seed)
            met.append(error(result, A, S, T) <= result.error_estimate + 1e-9 <= 1e-2 + 1e-9)
    assert np.mean(met) >= 0.99


def test_a_tolerance_neither_repeats_work_nor_keeps_spare_triplets():
    A, S, T = problem(0, 100, 120, 0.5 ** np.arange(100))
    result = gsvd(A, S, T, tolerance=1e-5)
    # 17 triplets are needed: two blocks hold them, and a third shows that they do.
    assert len(result.sigma) == 17
    assert result.applications["A"] == result.applications["AT"] == 2 * 30


def test_a_tolerance_below_the_operators_noise_ends_in_an_error():
    generator = np.random.default_rng(0)
    A = generator.standard_normal((200, 5))

    def noisy(block):
        return A @ block + 1e-3 * generator.standard_normal((200, block.shape[1]))

    def noisy_transpose(block):
        return A.T @ block + 1e-3 * generator.standard_normal((5, block.shape[1]))

    with pytest.raises(AnalysisError, match="stalls"):
        gsvd(Operator(Layout.even(200), Layout.even(5), noisy, noisy_transpose), tolerance=1e-9)


@pytest.mark.parametrize("steps", [0, 1, 2])
def test_the_a_priori_bounds_hold(steps):
    sigma = np.concatenate([np.ones(5), 0.01 / np.arange(1, 36)])
    A, S, T = problem(0, 40, 50, sigma, (10, 100))
    bounds = error_bounds(sigma, 50, rank=5, oversampling=4, iterations=steps, condition=100)
    for seed in range(10):
        whole_basis = gsvd(A, S, T, rank=9, oversampling=0, iterations=steps, seed=seed)
        assert error(whole_basis, A, S, T) <= min(bounds)


def test_the_bounds_match_a_calculation_by_hand():
    # n = 17, k = 1, p = 3, δ = 2/e²: C_g = (2e/3) (e² / √(8π))^(1/4) (4 + 2 + 2) = 15.97378.
    options = {"rank": 1, "oversampling": 3, "condition": 4, "failure_probability": 2 / np.e**2}
    spread = 4 * 15.97378**2
    expected = (2 * (1 + spread / 16) ** 0.5, 2 * (1 + spread) ** (1 / 6))
    assert error_bounds([4, 2], 17, **options) == pytest.approx(expected, rel=1e-4)
    assert error_bounds([0, 0], 17, **options) == (0, 0)
