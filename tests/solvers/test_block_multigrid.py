"""The cycle is single precision, and the solution must not be."""

import numpy as np
import pytest
from mpi4py import MPI
from scipy import sparse
from scipy.sparse.linalg import spsolve

from hdsa import AnalysisError
from hdsa._operators import Layout
from hdsa._parallel import Halo, SparseMatrix
from hdsa._settings.run import Solver
from hdsa._solvers.amg import BlockMultigrid


def diffusion(conductivity):
    """Five points on a square of nodes, with fixed values beyond its edge."""
    side = len(conductivity)
    slope = sparse.eye_array(side + 1, side) - sparse.eye_array(side + 1, side, k=-1)
    same = sparse.eye_array(side)
    edges = sparse.vstack([sparse.kron(slope, same), sparse.kron(same, slope)], format="csr")
    harmonic_means = 2 / (abs(edges) @ (1 / conductivity.ravel()))
    return sparse.csr_array(edges.T @ sparse.diags_array(harmonic_means) @ edges)


def solver_of(matrix, tolerance=1e-10):
    halo = Halo(Layout.even(matrix.shape[0], MPI.COMM_SELF), np.arange(matrix.shape[0]))
    whole = SparseMatrix(matrix, halo, halo)
    return BlockMultigrid(whole, None, Solver(tolerance=tolerance, max_iterations=100))


@pytest.mark.parametrize("unit", [1, 1e-60, 1e60])
@pytest.mark.parametrize("side", [4, 60])
def test_columns_of_any_size_are_solved_to_the_tolerance(unit, side):
    random = np.random.default_rng(0)
    matrix = unit * diffusion(np.exp(2 * random.standard_normal((side, side))))
    right = random.standard_normal((side**2, 19)) * np.logspace(-50, 50, 19)
    right[:, 3] = 0
    exact = spsolve(matrix.tocsc(), right)
    error = solver_of(matrix, tolerance=1e-12).solve(right) - exact
    assert np.all(abs(error).max(axis=0) <= 1e-10 * abs(exact).max(axis=0))


def test_a_lens_of_sand_in_tight_rock():
    """Single precision cannot tell this matrix from a singular one."""
    conductivity = np.full((60, 60), 1e-9)
    conductivity[20:40, 15:45] = 1
    matrix, right = diffusion(conductivity), np.ones((3600, 1))
    solver = solver_of(matrix)
    assert solver.solve(right)[:, 0] == pytest.approx(spsolve(matrix.tocsc(), right), rel=1e-5)
    assert solver.iterations < 40


def test_an_indefinite_matrix_is_refused():
    matrix = sparse.csr_array(diffusion(np.ones((60, 60))) - 0.02 * sparse.eye_array(3600))
    with pytest.raises(AnalysisError, match="indefinite"):
        solver_of(matrix).solve(np.ones((3600, 1)))


def test_a_mass_matrix_needs_no_coarse_level():
    line = sparse.diags_array([1.0, 4.0, 1.0], offsets=[-1, 0, 1], shape=(40, 40))
    matrix, exact = (
        sparse.kron(line, line, format="csr"),
        np.random.default_rng(0).random((1600, 2)),
    )
    assert solver_of(matrix, 1e-13).solve(matrix @ exact) == pytest.approx(exact, abs=1e-11)


def test_flat_cells_in_rough_rock_take_few_iterations():
    conductivity = np.exp(3 * np.random.default_rng(0).standard_normal((80, 80)))
    slope = sparse.kron(np.diff(np.eye(80), axis=0), sparse.eye_array(80), format="csr")
    vertical = slope.T @ sparse.diags_array(100 * conductivity[1:].ravel()) @ slope
    solver = solver_of(sparse.csr_array(diffusion(conductivity) + vertical))
    solver.solve(np.ones((6400, 1)))
    assert solver.iterations < 30
