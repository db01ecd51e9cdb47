"""Run under mpirun: every rank compares the distributed result with its own serial one."""

import numpy as np
import pytest
import scipy.sparse as sp
from linalg.dense_truth import METHODS, problem, shuffled, tridiagonal
from mpi4py import MPI
from petsc4py import PETSc

from hdsa import InputError, gsvd
from hdsa._algebra.roots import square_root
from hdsa.linalg import Layout, Operator, Weight, canonical_angles, eigh

WORLD = MPI.COMM_WORLD
# Each leaves one rank with no rows, and one with fewer rows than the sketch has columns.
ROWS, COLUMNS = Layout((0, 0, 2, 30), WORLD), Layout((0, 37, 40, 40), WORLD)
LARGE = Layout((0, 400, 400, 620), WORLD)


def spread(matrix, rows, columns):
    return lambda block: matrix[rows.local] @ columns.gather(block)


def operator(matrix, rows, columns):
    return Operator(rows, columns, spread(matrix, rows, columns), spread(matrix.T, columns, rows))


def weight(matrix, rows):
    solve = spread(np.linalg.inv(matrix), rows, rows)
    return Weight(rows, spread(matrix, rows, rows), solve, matrix.diagonal()[rows.local])


def petsc(matrix, rows, columns):
    part = sp.csr_array(matrix)[rows.local]
    sizes = (rows.local_size, rows.size), (columns.local_size, columns.size)
    indices = (array.astype(PETSc.IntType) for array in (part.indptr, part.indices))
    return PETSc.Mat().createAIJ(sizes, csr=(*indices, part.data), comm=rows.comm or MPI.COMM_SELF)


def check_close(found, expected):
    np.testing.assert_allclose(found, expected, rtol=0, atol=1e-10)


def check_same(found, expected, rows, columns):
    check_close(found.sigma, expected.sigma)
    check_close(found.U, expected.U[rows.local])
    check_close(found.V, expected.V[columns.local])


def check_methods():
    A, S, T = problem(0, 30, 40, 0.8 ** np.arange(30))
    weights = weight(S, ROWS), weight(T, COLUMNS)
    goals = [{"rank": 5, "method": method, "preconditioner": "diagonal"} for method in METHODS]
    for options in [*goals, {"tolerance": 0.05}, {"rank": 5, "distribution": "rademacher"}]:
        found = gsvd(operator(A, ROWS, COLUMNS), *weights, **options)
        check_same(found, gsvd(A, S, T, **options), ROWS, COLUMNS)
    deficient = A[:, :2] @ A[:2]
    found = gsvd(operator(deficient, ROWS, COLUMNS), *weights, rank=2)
    check_same(found, gsvd(deficient, S, T, rank=2), ROWS, COLUMNS)

    pairs = eigh(operator(A @ A.T, ROWS, ROWS), weights[0], rank=4)
    check_close(pairs.vectors, eigh(A @ A.T, S, rank=4).vectors[ROWS.local])
    angles = canonical_angles(A[ROWS.local, :3], A[ROWS.local, 3:7], weights[0])
    check_close(angles, canonical_angles(A[:, :3], A[:, 3:7], S))


def check_petsc():
    A = np.random.default_rng(0).standard_normal((30, 620)) * 0.5 ** np.arange(30)[:, None]
    S, T = tridiagonal(30), shuffled(tridiagonal(620))
    options = {"rank": 3, "oversampling": 2, "preconditioner": "diagonal"}
    for rows, columns in [(ROWS, LARGE), (Layout.even(30), Layout.even(620))]:
        matrices = petsc(A, rows, columns), petsc(S, rows, rows), petsc(T, columns, columns)
        check_same(gsvd(*matrices, **options), gsvd(A, S, T, **options), rows, columns)
    noise = np.random.default_rng(1).standard_normal((620, 19))
    found = square_root(Weight(LARGE, spread(T, LARGE, LARGE), None))(noise[LARGE.local])
    check_close(found, square_root(Weight(Layout.even(620), T.dot, None))(noise)[LARGE.local])


def check_ranks_fail_together():
    A = np.ones((30, 40))
    with pytest.raises(InputError, match="Layout mismatch"):
        gsvd(operator(A, ROWS, COLUMNS), np.eye(30), rank=2)
    A[0, 0] = np.nan
    with pytest.raises(InputError, match="A holds or returns NaN"):
        gsvd(operator(A, ROWS, COLUMNS), rank=2)


if __name__ == "__main__":
    check_methods()
    check_petsc()
    check_ranks_fail_together()
    print("agrees")
