"""The kinds of matrix that are accepted, and the errors for those that are not."""

import numpy as np
import pytest
import scipy.sparse as sp
from linalg.dense_truth import orthonormality_defect, problem, shuffled, tridiagonal
from scipy.sparse.linalg import LinearOperator, aslinearoperator, splu

from hdsa import InputError, gsvd
from hdsa.linalg import Layout, Operator, Weight, error_bounds

SIGMA = np.array([4.0, 2.0, 1.0])
A, S, T = problem(0, 8, 11, SIGMA)
LARGE = 2000


def as_own_operator(matrix):
    return Operator(*(Layout.even(size) for size in matrix.shape), matrix.dot, matrix.T.dot)


def as_vector_products(matrix):
    return LinearOperator(matrix.shape, matrix.dot, matrix.T.dot)


def read_only(matrix):
    return np.broadcast_to(matrix, matrix.shape)


def with_entry(matrix, place, value):
    changed = matrix.copy()
    changed[place] = value
    return changed


def unchecked_weight(matrix):
    return Weight(Layout.even(len(matrix)), matrix.dot, np.linalg.pinv(matrix).dot)


KINDS = [np.asarray, sp.csr_array, sp.coo_matrix, as_vector_products, as_own_operator]


@pytest.mark.parametrize("kind", [*KINDS, np.ndarray.tolist, np.asfortranarray, read_only])
def test_every_kind_of_matrix_gives_the_same_result(kind):
    result = gsvd(kind(A), kind(S), kind(T), rank=3)
    np.testing.assert_allclose(result.sigma, SIGMA, rtol=1e-12)
    np.testing.assert_allclose(result.U * SIGMA @ result.V.T @ T, A, atol=1e-12)


def test_without_weights_it_is_the_svd():
    integers = np.arange(12).reshape(3, 4) ** 2
    np.testing.assert_allclose(gsvd(integers, rank=3).sigma, np.linalg.svd(integers)[1])


@pytest.mark.parametrize(
    ("weight", "kind"),
    [
        pytest.param(sp.diags_array(np.linspace(1, 9, LARGE)), sp.csr_array, id="diagonal"),
        pytest.param(tridiagonal(LARGE), sp.csr_array, id="tridiagonal"),
        pytest.param(tridiagonal(LARGE) @ tridiagonal(LARGE), sp.csr_array, id="banded"),
        pytest.param(shuffled(tridiagonal(LARGE)), sp.csr_array, id="by CG"),
        pytest.param(shuffled(tridiagonal(LARGE, 2.0001, -1)), sp.csr_array, id="by LU"),
        pytest.param(tridiagonal(LARGE), aslinearoperator, id="matrix-free"),
    ],
)
def test_every_built_in_solver(weight, kind):
    wide = np.random.default_rng(0).standard_normal((4, LARGE))
    exact = np.sqrt(np.linalg.eigvalsh(wide @ splu(weight.tocsc()).solve(wide.T)))[::-1]
    result = gsvd(wide, None, kind(weight), rank=4)
    np.testing.assert_allclose(result.sigma, exact, rtol=1e-11)
    assert orthonormality_defect(result.V, weight) < 1e-11


@pytest.mark.parametrize("kind", [*KINDS, lambda matrix: matrix.dot])
def test_the_users_inverse_is_the_one_applied(kind):
    result = gsvd(A, S, T, rank=3, T_inverse=kind(1.001 * np.linalg.inv(T)))
    np.testing.assert_allclose(result.sigma, 1.001 * SIGMA, rtol=1e-12)


def test_the_counts_are_those_that_the_operators_see():
    seen = dict.fromkeys(["A", "AT", "S", "S_inverse", "T", "T_inverse"], 0)

    def spy(name, matrix):
        def apply(block):
            seen[name] += block.shape[1]
            return read_only(matrix @ block)

        return apply

    rows, columns = Layout.even(8), Layout.even(11)
    result = gsvd(
        Operator(rows, columns, spy("A", A), spy("AT", A.T)),
        Weight(rows, spy("S", S), spy("S_inverse", np.linalg.inv(S))),
        Weight(columns, spy("T", T), spy("T_inverse", np.linalg.inv(T))),
        rank=2,
        oversampling=3,
        iterations=2,
    )
    assert result.applications == seen
    assert (seen["A"], seen["AT"], seen["T_inverse"], seen["S_inverse"]) == (15, 15, 15, 0)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(
    ("name", "matrix", "message"),
    [
        ("A", with_entry(A, (1, 2), np.nan), "A holds or returns NaN"),
        ("S", with_entry(S, (1, 1), np.nan), "S holds or returns NaN"),
        ("T", with_entry(T, (1, 1), np.nan), "T holds or returns NaN"),
        ("A", A * 1j, "A .*complex"),
        ("S", np.triu(S), "S is not symmetric"),
        ("T", with_entry(T, (0, 1), T[0, 1] + 1e-5), "T is not symmetric"),
        ("S", -S, "S is not positive definite"),
        ("S", S - 0.101 * np.eye(8), "S is not positive definite"),
        ("T", np.ones((11, 11)), "T is not positive definite"),
        ("T", np.zeros((11, 11)), "T is not positive definite"),
        ("S", T, "Shape mismatch: S is 11 × 11, but must be 8 × 8"),
        ("T", A, "Shape mismatch: T is 8 × 11, but must be 11 × 11"),
    ],
)
def test_a_bad_matrix_is_named_with_its_fault(kind, name, matrix, message):
    with pytest.raises(InputError, match=message):
        gsvd(**{"A": A, "S": S, "T": T, name: kind(matrix)}, rank=2)


@pytest.mark.parametrize("kind", [sp.csr_array, aslinearoperator])
@pytest.mark.parametrize(
    ("weight", "message"),
    [
        (shuffled(tridiagonal(LARGE, 1.99)), "S is not positive definite"),
        (sp.triu(tridiagonal(LARGE)), "S is not symmetric"),
    ],
)
def test_a_large_bad_weight_is_caught_although_the_sketch_would_miss_it(kind, weight, message):
    with pytest.raises(InputError, match=message):
        gsvd(np.ones((LARGE, 2)), kind(weight), rank=1)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"rank": None}, "either rank or tolerance"),
        ({"tolerance": 0.1}, "either rank or tolerance"),
        ({"rank": 0}, "rank must be a whole number of at least 1"),
        ({"rank": 2.5}, "rank must be"),
        ({"oversampling": -1}, "oversampling must be"),
        ({"iterations": True}, "iterations must be"),
        ({"seed": -1}, "seed must be"),
        ({"rank": None, "tolerance": np.nan}, "tolerance is relative"),
        ({"rank": None, "tolerance": 0.1, "method": "krylov"}, "tolerance needs method"),
        ({"method": "krilov"}, "Did you mean 'krylov'"),
        ({"distribution": "normal"}, "Unknown distribution"),
        ({"preconditioner": "jacobi"}, "Unknown preconditioner"),
        ({"preconditioner": S}, "preconditioner has 8 rows, not 11"),
        ({"preconditioner": A.T}, "preconditioner must be square"),
        ({"preconditioner": T, "method": "transposed"}, "sketches Aᵀ"),
        ({"preconditioner": "diagonal", "T": unchecked_weight(T)}, "needs the diagonal of T"),
        ({"T_inverse": T}, "T_inverse does not invert T"),
        ({"T_inverse": T, "T": None}, "T_inverse was given without T"),
        ({"T_inverse": lambda block: block[1:]}, "block that T_inverse returned"),
        ({"A": A[0]}, "A must have two dimensions"),
        ({"A": A[:0]}, "A is empty"),
        ({"A": "matrix.mtx"}, "A must be an array of numbers"),
        ({"A": LinearOperator(A.shape, A.dot)}, "A has no transpose"),
        ({"S": unchecked_weight(T)}, "S has 11 rows, not 8"),
        ({"S": unchecked_weight(-S)}, "S is not positive definite"),
        ({"S": unchecked_weight(0 * S)}, "S is not positive definite"),
        ({"T": unchecked_weight(np.triu(T))}, "T is not symmetric"),
    ],
)
def test_a_bad_argument_is_named(arguments, message):
    with pytest.raises(InputError, match=message):
        gsvd(**{"A": A, "S": S, "T": T, "rank": 2, **arguments})


@pytest.mark.parametrize(
    "fault",
    [
        {"sigma": [1]},
        {"sigma": [1, 2]},
        {"columns": 5},
        {"oversampling": 1},
        {"condition": 0.5},
        {"failure_probability": 1},
    ],
)
def test_the_bounds_refuse_arguments_outside_the_theorem(fault):
    with pytest.raises(InputError, match=f"^{next(iter(fault))} must"):
        error_bounds(**{"sigma": [2, 1], "columns": 50, "rank": 1, **fault})
