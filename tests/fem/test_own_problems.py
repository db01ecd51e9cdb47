"""Problems written by users."""

import ast

import numpy as np
import pytest
import ufl
from support import ROOT, run

import hdsa
from hdsa._cli.main import main

UNIT_SQUARE = {"box": {"lower": [0, 0], "upper": [1, 1], "cells": [6, 6]}}


class Logistic(hdsa.Problem):
    """A problem without space: on a unit square, every cell has the same state."""

    def define(self, model):
        u, v = model.state(u=("DG", 0))
        z = model.control("z", "scalar")
        first, second = (
            model.parameter(name, "scalar", nominal=0.5) for name in ("first", "second")
        )
        model.residual((u - 1 / (1 + ufl.exp(-first * z)) - second) * v * model.dx)
        model.objective(((u - 2) ** 2 + 0.0005 * z**2) * model.dx)


def test_scalars_in_a_nonlinear_problem(tmp_path):
    result = run(Logistic(mesh=UNIT_SQUARE), tmp_path)
    assert result.control == pytest.approx([8.215594], abs=1e-6)
    found = [result.parameters[name].index[0] for name in ("first", "second")]
    assert found == pytest.approx([9.989541, 3.119877], abs=1e-6)


class Everything(hdsa.Problem):
    """A quadratic state, controlled through a Dirichlet value, with parameters in every place."""

    sensors: hdsa.Points

    def define(self, model):
        u, v = model.state(u=("Lagrange", 2))
        model.guess("u", 1.0)
        z = model.control("edge", ["1", "y", "y**2"], on="xmin", penalty=0.1)
        wall = model.parameter("wall", on="ymin", nominal=0.3)
        weight = model.parameter("weight", [3, 2], nominal=1.0)
        model.dirichlet("u", "xmin", z + wall)
        model.dirichlet("u", "ymin", ufl.exp(wall))
        flux = ufl.sqrt(u) * ufl.dot(ufl.grad(u), ufl.grad(v)) * model.dx
        model.residual(flux + weight * u * v * model.ds(["xmax", "ymax"]))
        model.residual(-v * model.ds("ymax") - model.dimension * v * model.dx)
        model.objective(weight * (u - 1.2) ** 2 * model.dx)
        model.observe("sensors", "u", self.sensors, "1 + x", uncertain="data")


def test_parameters_everywhere():
    sensors = {"points": [[0.05, 0.4], [0.5, 0.05], [0.7, 0.7]]}
    problem = Everything(mesh=UNIT_SQUARE, sensors=sensors, uncertain={"data": {"level": 0.1}})
    checks = hdsa.verify(problem)
    assert all(check.passed for check in checks), checks
    assert [check.value for check in checks[3:]] == pytest.approx([2, 2, 2], abs=0.1)


class Shaped(hdsa.Problem):
    """The reduced objective is ∫ curvature/2 z² + slope z + quartic z⁴."""

    curvature: float
    slope: float = 0.0
    quartic: float = 0.0

    def define(self, model):
        u, v = model.state(u=("Lagrange", 1))
        z = model.control("z", [2, 2])
        a, b, c = map(model.constant, (self.curvature, self.slope, self.quartic))
        model.residual((u - z - model.parameter("shift", "scalar")) * v * model.dx)
        model.objective((a / 2 * u**2 + b * u + c * u**4) * model.dx)


@pytest.mark.parametrize("hessian", ["dense", "cg"])
def test_no_result_without_a_minimum(tmp_path, hessian):
    solver = {"solver.hessian": hessian}
    with pytest.raises(hdsa.AnalysisError, match="not positive definite"):
        run(Shaped(mesh=UNIT_SQUARE, curvature=-1, quartic=1), tmp_path, solver)
    with pytest.raises(hdsa.AnalysisError, match="not stationary"):
        run(Shaped(mesh=UNIT_SQUARE, curvature=-1, slope=1), tmp_path, solver)
    assert not (tmp_path / "summary.json").exists()
    # From a concave start, the search still finds the minimum: −u + 0.1 + 4u³ = 0.
    found = run(Shaped(mesh=UNIT_SQUARE, curvature=-1, slope=0.1, quartic=1), tmp_path, solver)
    assert found.control == pytest.approx(np.full(4, np.roots([4, 0, -1, 0.1]).min()))


class Floating(hdsa.Problem):
    def define(self, model):
        u, v = model.state(u=("Lagrange", 1))
        load = model.control("z", "scalar", penalty=1) + model.parameter("p", "scalar", nominal=1)
        model.residual((ufl.dot(ufl.grad(u), ufl.grad(v)) - load * v) * model.dx)
        model.objective(u**2 * model.dx)


def test_a_singular_state_equation_is_an_error(tmp_path):
    with pytest.raises(hdsa.AnalysisError, match="singular"):
        run(Floating(mesh=UNIT_SQUARE), tmp_path)


@pytest.mark.parametrize(
    ("body", "words"),
    [
        ("def define(self, model):\n        model.stat()", ["line 4", "AttributeError"]),
        (
            "def define(self, model):\n        model.dirichlet('u', 'all', 0)",
            ["line 4", "model.state first"],
        ),
        ("def define(self, model):\n        model.parameter('p')", ["never calls model.state"]),
        ("def defin(self, model): ...", ["have a method define"]),
        ("x = (", ["SyntaxError", "line 3"]),
        ("depth: float\n    def define(self, model): ...", ["problem.depth", "required"]),
    ],
)
def test_a_mistake_in_a_problem_file_is_placed(tmp_path, capsys, body, words):
    (tmp_path / "mine.py").write_text(f"import hdsa\nclass Mine(hdsa.Problem):\n    {body}\n")
    (tmp_path / "study.yaml").write_text(f"problem:\n  type: mine.py:Mine\n  mesh: {UNIT_SQUARE}\n")
    assert main(["check", str(tmp_path / "study.yaml")]) == 2
    message = capsys.readouterr().err
    assert all(word in message for word in words), message


@pytest.mark.parametrize(
    "path",
    [*(ROOT / "problems").glob("*.py"), ROOT / "docs/examples/plate.py"],
    ids=lambda p: p.name,
)
def test_problems_use_public_names_only(path):
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Attribute):
            assert not node.attr.startswith("_")
            assert ast.unparse(node.value) != "hdsa" or node.attr in hdsa.__all__
        if isinstance(node, ast.Import | ast.ImportFrom):
            assert "hdsa." not in ast.unparse(node)
    assert path.parent.name == "problems" or len(path.read_text().splitlines()) <= 60
