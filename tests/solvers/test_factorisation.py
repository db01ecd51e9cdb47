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


@on_shared_ranks
def test_whole_factors_on_three_ranks():
    run_program(PROGRAMS / "whole_factors.py", 3)
