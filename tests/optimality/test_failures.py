"""The optimiser says why it cannot succeed."""

import logging

import pytest
import ufl
from support import run

import hdsa

MESH = {"box": {"lower": [0, 0], "upper": [1, 1], "cells": [8, 8]}}


class Heating(hdsa.Problem):
    concave: float = 0.0
    sparse: float = 0.0
    bounds: hdsa.Bounds | None = None

    def define(self, model):
        u, v = model.state(u=("Lagrange", 1))
        f, x = model.control("f", bounds=self.bounds), ufl.SpatialCoordinate(model.mesh)
        k = model.parameter("k", "scalar", nominal=1.0)
        model.dirichlet("u", "all", 0.0)
        model.residual((k * ufl.dot(ufl.grad(u), ufl.grad(v)) - f * v) * model.dx)
        weight = model.constant(1e-3 / 2 - self.concave)
        model.objective(((u - x[0]) ** 2 / 2 + weight * f**2) * model.dx)
        if self.sparse:
            model.objective(self.sparse * abs(f) * model.dx)


@pytest.mark.parametrize("hessian", ["dense", "cg"])
def test_a_concave_quadratic_is_unbounded_unless_the_control_has_bounds(tmp_path, hessian):
    solver = {"solver.hessian": hessian}
    with pytest.raises(hdsa.AnalysisError, match=r"quadratic.*unbounded below"):
        run(Heating(mesh=MESH, concave=1), tmp_path, solver)
    with pytest.raises(hdsa.AnalysisError, match="unbounded below"):
        run(Heating(mesh=MESH, concave=1, bounds=[0, None]), tmp_path, solver)
    assert set(run(Heating(mesh=MESH, concave=1, bounds=[0, 2]), tmp_path, solver).control) <= {
        0,
        2,
    }


@pytest.mark.parametrize("hessian", ["dense", "cg"])
def test_a_kink_at_the_optimum_is_named_early(tmp_path, caplog, hessian):
    caplog.set_level(logging.INFO, "hdsa")
    with pytest.raises(hdsa.AnalysisError, match="not smooth: it takes abs"):
        run(Heating(mesh=MESH, sparse=0.01), tmp_path, {"solver.hessian": hessian})
    assert caplog.text.count("Newton step") <= 30
