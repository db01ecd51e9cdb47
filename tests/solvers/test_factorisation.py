"""Sparse factors against dense solves and known solutions."""

from functools import reduce

import numpy as np
import pytest
from mpi4py import MPI
from scipy import sparse
from support import PROGRAMS, on_shared_ranks, relative_error, run_program

from hdsa._parallel.halo import Halo
from hdsa._parallel.sparse import SparseMatrix
from hdsa._solvers.direct import factorise
from hdsa._solvers.thin_factor import ThinFactor, thin_factor
from hdsa.linalg import Layout


@pytest.mark.parametrize("unit", [1e-20, 1e20])
def test_a_factor_in_tiles_drops_nothing_whatever_the_unit(unit):
    # Large enough for tiles. The inverse decays fast, so any threshold would drop something.
    line = sparse.diags_array([1.0, 4.0, 1.0], offsets=[-1, 0, 1], shape=(32, 32))
    matrix = unit * sparse.csr_array(reduce(sparse.kron, [line] * 3))
    halo = Halo(Layout.even(32**3, MPI.COMM_SELF), np.arange(32**3))
    factor = factorise(SparseMatrix(matrix, halo, halo), definite=True, whole=True)
    solution = np.random.default_rng(0).normal(size=(32**3, 2))
    assert factor.name == "direct (cholesky)"
    assert relative_error(factor.solve(matrix @ solution), solution) < 1e-13


@pytest.mark.parametrize("wind", [0.0, 0.5], ids=["definite", "not symmetric"])
def test_point_loads_among_other_blocks(wind, monkeypatch):
    monkeypatch.setattr("hdsa._solvers.direct.thin_factor", lambda *_: None)
    dense, points = flat(20, 20, wind), np.zeros((400, 70))
    points[[399, 3, 3, 200], [0, 0, 2, 69]] = [1.0, -2.0, 1e-20, 4.0]
    factor = factorise(shuffled(dense), not wind, whole=True)
    for right in (points, points[:, :3] + 1, points[:, :1], 0 * points, points[:, 1:4]):
        for transpose, matrix in ((False, dense), (True, dense.T)):
            expected = np.linalg.solve(matrix, right)
            gaps = abs(factor.solve(right, transpose) - expected)
            assert np.all(gaps <= 1e-12 * abs(expected).max(axis=0))


def shuffled(matrix):
    """On one rank, with its rows stored in another order."""
    ids = np.random.default_rng(1).permutation(matrix.shape[0])
    halo = Halo(Layout.even(len(ids), MPI.COMM_SELF), ids)
    return SparseMatrix(sparse.csr_array(matrix)[ids][:, ids], halo, halo)


def flat(rows, columns, wind=0.0, shift=0.0):
    def line(size):
        bands = [-1 - wind, 2.0 + shift, -1 + wind]
        return sparse.diags_array(bands, offsets=[-1, 0, 1], shape=(size, size))

    return sparse.kronsum(line(rows), line(columns)).toarray()


@pytest.mark.parametrize("shape", [(2, 2), (3, 3), (2, 7), (9, 11)])
@pytest.mark.parametrize(
    ("kind", "definite", "name"),
    [({}, True, "cholesky"), ({"wind": 0.7}, False, "lu"), ({"shift": -1.37}, True, "lu")],
    ids=["definite", "not symmetric", "not definite after all"],
)
def test_a_thin_factor_solves_blocks_of_any_width_in_any_units(shape, kind, definite, name):
    random, plain = np.random.default_rng(0), flat(*shape, **kind)
    units = 10.0 ** random.uniform(-20, 20, (len(plain), 1))
    factor = factorise(shuffled(units * plain * units.T), definite, whole=True)
    assert isinstance(factor, ThinFactor)
    assert factor.name == f"direct ({name})"
    for width in (1, 3, 8, 37):
        right = np.asfortranarray(random.normal(size=(len(plain), width)))
        for transpose, matrix in ((False, plain), (True, plain.T)):
            found = units * factor.solve(units * right, transpose)
            assert relative_error(found, np.linalg.solve(matrix, right)) < 1e-11


@pytest.mark.parametrize("pivot", [0.0, 1e-14])
def test_a_matrix_that_needs_pivoting_gets_it(pivot):
    dense = np.array([[pivot, 1, 2], [3, pivot, 1], [1, 5, pivot]])
    assert thin_factor(shuffled(dense), False) is None
    found = factorise(shuffled(dense), False, whole=True).solve(np.eye(3))
    assert relative_error(found, np.linalg.inv(dense)) < 1e-13


@on_shared_ranks
def test_whole_factors_on_three_ranks():
    run_program(PROGRAMS / "whole_factors.py", 3)
