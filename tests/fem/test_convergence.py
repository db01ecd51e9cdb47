"""Behaviour under mesh refinement, against closed forms where there are any."""

import numpy as np
import pyvista
import ufl
from support import SQUARE, config, run

import hdsa


def orders(errors):
    return np.log2(np.divide(errors[:-1], errors[1:]))


def test_pressure_converges_at_second_order(tmp_path):
    rate = (5**0.5 - 1) / 2  # With this, div(exp(x) grad u) = 0.
    study = {
        "problem.permeability": "exp(x)",
        "problem.boundaries": {"edge": {"where": "all", "pressure": f"exp({rate}*x) * sin(y)"}},
        "problem.uncertain": {"edge": {"level": 0.1}},
    }
    errors = []
    for cells in (8, 16, 32):
        run(SQUARE, tmp_path, {**study, "problem.mesh.box.cells": [cells, cells]})
        solution = pyvista.read(tmp_path / "solution.vtu")
        x, y, _ = solution.points.T
        errors.append(abs(solution["uncontrolled_pressure"] - np.exp(rate * x) * np.sin(y)).max())
    np.testing.assert_allclose(orders(errors), 2, atol=0.1)


class Fourier(hdsa.Problem):
    """½‖u − 1‖² + α/2 ‖z‖² with −Δu = z + θ. On a mode of eigenvalue λ, D is −1 / (1 + αλ²)."""

    def define(self, model):
        u, v = model.state(u=("Lagrange", 1))
        z, theta = model.control("z"), model.parameter("theta")
        model.dirichlet("u", "all", 0.0)
        model.residual((ufl.dot(ufl.grad(u), ufl.grad(v)) - (z + theta) * v) * model.dx)
        model.objective(((u - 1) ** 2 + 1e-3 * z**2) / 2 * model.dx)


def test_singular_values_converge_to_the_fourier_solution(tmp_path):
    eigenvalues = np.pi**2 * np.array([2, 5, 5, 8, 10, 10])
    analysis = {"method": "randomized", "rank": 6, "oversampling": 20, "iterations": 2, "probes": 0}
    errors = []
    for cells in (12, 24, 48):
        problem = Fourier(mesh={"box": {"lower": [0, 0], "upper": [1, 1], "cells": [cells] * 2}})
        found = run(problem, tmp_path, {"analysis": analysis}).singular_values
        errors.append(abs(found - 1 / (1 + 1e-3 * eigenvalues**2)))
    np.testing.assert_allclose(orders(errors), 2, atol=0.1)


def refined(folder, nodes):
    """The uncertain quantities of one study on finer and finer meshes."""
    study = {
        "problem.boundaries.top": {"where": "xmax", "pressure": "3 - y"},
        "problem.targets.grid": {"lower": [0.25, 0.125], "upper": [0.75, 0.875], "count": [3, 2]},
        "problem.uncertain.permeability.nodes": nodes,
    }
    for cells in (32, 64, 128, 256):
        yield run(SQUARE, folder, {**study, "problem.mesh.box.cells": [cells] * 2}).parameters


def test_set_indices_converge(tmp_path):
    found = [[each.set_index for each in level.values()] for level in refined(tmp_path, [5, 5])]
    assert np.all(orders(abs(np.diff(found, axis=0)))[-1] > 1.7)


def test_on_mesh_nodes_the_density_converges_away_from_targets(tmp_path):
    densities, set_indices = [], []
    for level in refined(tmp_path, "mesh"):
        inside, edge = level["permeability"], level["left"]
        at = np.all(np.isclose(inside.points, [0.125, 0.5]), axis=1)
        densities.append([*inside.density[at], *edge.density[np.isclose(edge.points[:, 1], 0.5)]])
        set_indices.append([edge.set_index, inside.set_index])
    assert np.all(orders(abs(np.diff(densities, axis=0)))[-1] > 1.7)
    edge, inside = np.transpose(set_indices)
    assert orders(abs(np.diff(edge)))[-1] > 1.7
    # The gradient of a point target's adjoint is not square integrable. So in the limit the
    # permeability has no set index: in 2D, each refinement adds the same to its square.
    growth = np.diff(inside**2)
    assert growth[-1] > 0
    np.testing.assert_allclose(growth[-1], growth[-2], rtol=0.05)


def test_hessian_iterations_do_not_grow_with_the_mesh(tmp_path):
    study = {"problem.bounds": None, "analysis": {"method": "randomized", "rank": 2, "probes": 2}}
    counts = [
        run(
            config("reaction_diffusion"), tmp_path, {**study, "problem.mesh.box.cells": [n, n]}
        ).summary["cost"]["hessian_iterations"]
        for n in (20, 80)
    ]
    assert 0 < counts[1] <= counts[0] + 1 <= 12
