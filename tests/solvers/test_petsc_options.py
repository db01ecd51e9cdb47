"""A user's PETSc options mean what they mean in PETSc, and any valid mesh suits any solver."""

import meshio
import numpy as np
import pytest
from support import SQUARE, assert_same_results, run

import hdsa

ROUGH = {
    "problem.mesh.box.cells": [24, 24],
    "problem.permeability": {"lognormal": {"sigma": 3, "correlation_length": 0.1}},
}


@pytest.fixture(scope="module")
def direct(tmp_path_factory):
    return run(SQUARE, tmp_path_factory.mktemp("direct"), ROUGH)


@pytest.mark.parametrize(
    ("solver", "name"),
    [
        ({"petsc": {"ksp_type": "cg", "pc_type": "gamg"}}, "iterative (cg, gamg)"),
        ({"petsc": {"pc_type": "gamg"}}, "iterative (cg, gamg)"),
        ({"petsc": {"pc_gamg_threshold": 0.02}}, "iterative (cg, gamg)"),
        ({"petsc": {"ksp_type": "gmres"}}, "iterative (gmres, cholesky)"),
        ({"method": "iterative", "petsc": {"ksp_type": "preonly", "pc_type": "lu"}}, "direct (lu)"),
    ],
    ids=str,
)
def test_options_give_the_direct_solvers_result(tmp_path, direct, solver, name):
    found = run(SQUARE, tmp_path, ROUGH | {"solver": solver | {"tolerance": 1e-12}})
    assert found.summary["cost"]["solver"] == name
    assert_same_results(found, direct, 1e-8)


def test_one_cycle_is_no_solve(tmp_path):
    one_cycle = {"solver.petsc": {"ksp_type": "preonly", "pc_type": "gamg"}}
    with pytest.raises(hdsa.AnalysisError, match=r"solver\.petsc.*residual"):
        run(SQUARE, tmp_path, ROUGH | one_cycle)


def test_multigrid_on_a_cell_with_a_straight_corner(tmp_path):
    line = np.linspace(0, 1, 13)
    points = np.array([(x, y, 0) for y in line for x in line])
    points[6 * 13 + 6, :2] -= 0.5 / 12
    first = np.array([13 * row + column for row in range(12) for column in range(12)])
    meshio.write_points_cells(
        tmp_path / "mesh.vtu", points, {"quad": first[:, None] + [0, 1, 14, 13]}
    )
    bent = {"problem.mesh": {"file": str(tmp_path / "mesh.vtu")}}
    found = run(SQUARE, tmp_path / "iterative", bent | {"solver.method": "iterative"})
    assert_same_results(found, run(SQUARE, tmp_path / "direct", bent), 1e-7)
