"""Constraints of every kind, against central differences of the re-solved problem."""

import csv

import numpy as np
import pytest
import ufl
from scipy.optimize import minimize
from scipy.stats import norm
from support import (
    SQUARE,
    assert_same_results,
    flags,
    on_shared_ranks,
    relative_error,
    run,
    run_commands,
)

import hdsa
from hdsa._optimality.subproblem import projected

MESH = {"box": {"lower": [0, 0], "upper": [1, 1], "cells": [6, 6]}}
KINDS = ["sum", "equal sums", "point", "volume", "energy", "all"]


class Heated(hdsa.Problem):
    """Without its constraints, each of their values would lie well beyond its limit."""

    kind: str
    basis: str | list[int] = [3, 3]
    cubic: float = 1.0
    k: float = 1.0
    edge: float = 0.2
    slack: float = 0.0

    def define(self, model):
        u, v = model.state(u=("Lagrange", 1))
        z, x = model.control("z", self.basis, bounds=(None, 14)), ufl.SpatialCoordinate(model.mesh)
        k = model.parameter("k", "scalar", nominal=self.k)
        edge = model.parameter("edge", "scalar", nominal=self.edge)
        model.dirichlet("u", "all", edge)
        reaction = u**3 if self.cubic else 0
        model.residual((k * ufl.dot(ufl.grad(u), ufl.grad(v)) + (reaction - z) * v) * model.dx)
        model.objective(((u - 1 - x[0]) ** 2 + 1e-3 * z**2) / 2 * model.dx)
        count, slack = 9 if self.basis != "mesh" else 49, self.slack
        if self.kind in ("sum", "all"):
            model.constraint("sum", {"z": 1 / count}, upper=4 + slack)
        if self.kind == "equal sums":
            weights = np.vstack([np.ones(count), np.arange(count) % 2]) / count
            model.constraint("sums", {"z": weights}, lower=[4 + slack, 2], upper=[4 + slack, 2])
        if self.kind in ("point", "all"):
            model.limit("u", "u", [[0.7, 0.5], [0.1, 0.1]], lower=0, upper=0.6 + slack)
        if self.kind in ("volume", "all"):
            model.constraint("volume", k * z * model.dx, upper=6.5 + slack)
        if self.kind in ("energy", "all"):
            model.constraint("energy", (k * u**2 + 1e-3 * z * u) * model.dx, upper=0.18 + slack)


@pytest.mark.parametrize(
    ("basis", "hessian"), [([3, 3], "dense"), ("mesh", "cg")], ids=["dense", "cg"]
)
@pytest.mark.parametrize(
    ("kind", "cubic"), [(kind, 1) for kind in KINDS] + [("all", 0), ("point", 0)]
)
def test_d_and_prices_against_differences(tmp_path, kind, cubic, basis, hessian):
    def solved(**changes):
        problem = Heated(mesh=MESH, kind=kind, basis=basis, cubic=cubic, **changes)
        return run(problem, tmp_path, {"solver.hessian": hessian, "output.checkpoint": False})

    found, step = solved(), 1e-5
    assert any(each["binding"] for each in found.constraints)
    for each in found.constraints:
        assert (each["lower"] or -np.inf) - 1e-9 <= each["value"] <= each["upper"] + 1e-9
    assert found.summary["warnings"] == []
    predicted = found.predict({"k": 1, "edge": 0.5})
    up, down = (solved(k=1 + h, edge=0.2 + h / 2).control for h in (step, -step))
    assert relative_error(predicted, (up - down) / (2 * step)) < 1e-5
    if kind != "all":
        up, down = (solved(slack=h).summary["objective"] for h in (step, -step))
        price = found.constraints[0]["multiplier"]
        assert price == pytest.approx((down - up) / (2 * step), rel=1e-5)


@pytest.mark.parametrize("basis", [[3, 3], "mesh"], ids=str)
def test_verify_passes(basis):
    solver = {"solver.hessian": "cg" if basis == "mesh" else "dense"}
    checks = hdsa.verify(Heated(mesh=MESH, kind="all", basis=basis), overrides=solver)
    assert all(check.passed for check in checks), checks


def test_projected_steps_alone_reach_the_same_optimum(tmp_path, monkeypatch):
    """They serve where the Hessian is not definite, or the active set does not settle."""
    problem, solver = Heated(mesh=MESH, kind="all", basis="mesh"), {"solver.hessian": "cg"}
    swept = run(problem, tmp_path, solver).control
    monkeypatch.setattr(projected, "_exact_step", lambda *given: None)
    assert relative_error(run(problem, tmp_path, solver).control, swept) < 1e-7


POINTS = [[0.3, 0.4], [0.5, 0.5], [0.7, 0.6], [0.5, 0.9]]
BUDGET = {
    "problem.injectors": {
        "grid": {"lower": [0.25, 0.25], "upper": [0.75, 0.75], "count": [3, 2]},
        "radius": 0.2,
        "bounds": {"lower": 0},
        "total": {"upper": 1.5},
    },
    "problem.limits": {"points": POINTS, "upper": "2.1 + y/2"},
    "problem.uncertain": {
        "permeability": {"level": 0.2, "correlation_length": 0.5},
        "left": {"std": 0.1, "nodes": "scalar"},
    },
}


@pytest.fixture(scope="module")
def budget(tmp_path_factory):
    folder = tmp_path_factory.mktemp("budget")
    return run(SQUARE, folder, BUDGET), folder


def test_darcy_against_a_general_optimiser(budget, tmp_path):
    def column(folder, name, key):
        with (folder / "tables" / f"{name}.csv").open() as file:
            return np.array([float(row[key]) for row in csv.DictReader(file)])

    def pressures(rates):
        """At the targets and the limits, from a study that only starts at these rates."""
        wells = tmp_path / "wells.csv"
        places = zip(*(column(budget[1], "injectors", axis) for axis in "xy"), rates, strict=True)
        wells.write_text("x,y,initial_rate\n" + "".join(f"{x},{y},{r}\n" for x, y, r in places))
        targets = np.column_stack([column(budget[1], "targets", axis) for axis in "xy"]).tolist()
        changes = {"problem.targets": {"points": targets + POINTS, "pressure": 0}}
        changes["problem.injectors"] = {"file": str(wells), "radius": 0.2}
        run(SQUARE, tmp_path / "out", changes)
        return column(tmp_path / "out", "targets", "uncontrolled")

    base, wanted = pressures(np.zeros(6)), column(budget[1], "targets", "target")
    W = np.column_stack([pressures(unit) - base for unit in np.eye(6)])
    most = 2.1 + np.array(POINTS)[:, 1] / 2
    truth = minimize(
        lambda z: np.sum(((base + W @ z)[:-4] - wanted) ** 2) / 2 + 1e-3 * z @ z / 2,
        np.zeros(6),
        bounds=[(0, None)] * 6,
        constraints={"type": "ineq", "fun": lambda z: [1.5 - z.sum(), *most - (base + W @ z)[-4:]]},
        method="SLSQP",
        tol=1e-15,
    )
    assert relative_error(budget[0].control, truth.x) < 1e-5
    prices = [each["multiplier"] for each in budget[0].constraints]
    assert np.count_nonzero(prices) >= 2
    assert relative_error(prices, truth.multipliers) < 1e-4


def test_the_chance_that_a_limit_breaks(budget, tmp_path):
    total, *limits = budget[0].constraints
    assert (total["std"], total["chance"]) == (0, 0)
    assert [each["chance"] for each in limits if each["binding"]] == pytest.approx(
        [0.5] * sum(bool(each["binding"]) for each in limits)
    )
    # With both fixed boundaries raised alike, every pressure rises by as much.
    both = {"both": {"where": ["xmin", "ymax"], "pressure": 1}}
    changes = {
        "problem.boundaries": both,
        "problem.uncertain": {"both": {"std": 0.25, "nodes": "scalar"}},
    }
    for each in run(SQUARE, tmp_path, BUDGET | changes).constraints[1:]:
        assert each["std"] == pytest.approx(0.25)
        assert each["chance"] == pytest.approx(norm.sf(each["upper"], each["value"], 0.25))


@pytest.mark.parametrize("hessian", ["dense", "cg"])
def test_redundant_constraints_do_no_harm(budget, tmp_path, hessian):
    twice = {"problem.limits.points": POINTS * 2, "solver.hessian": hessian}
    found = run(SQUARE, tmp_path, BUDGET | twice)
    assert_same_results(found, budget[0], 1e-7)
    assert found.summary["warnings"] == []


@pytest.mark.parametrize("excess", [-1e-9, 0, 1e-9])
def test_a_constraint_that_barely_binds(tmp_path, excess):
    total = run(SQUARE, tmp_path).control.sum() * (1 + excess)
    found = run(SQUARE, tmp_path, {"problem.injectors.total": {"upper": float(total)}})
    assert "barely bind: total of injectors" in found.summary["warnings"][0]


@pytest.mark.parametrize("hessian", ["dense", "cg"])
def test_constraints_that_contradict_each_other_are_named(tmp_path, hessian):
    limits = {"points": [[0.5, 0.5], [0.1, 0.5]], "lower": "where(x > 0.3, 50, 0)"}
    with pytest.raises(hdsa.InputError) as refusal:
        run(SQUARE, tmp_path, BUDGET | {"problem.limits": limits, "solver.hessian": hessian})
    message = str(refusal.value)
    assert (
        "total of injectors at most 1.5; pressure at (0.5, 0.5) at least 50; the bounds" in message
    )
    assert "(0.1, 0.5)" not in message
    with pytest.raises(hdsa.InputError, match=r"no control was found.*energy at most -0\.82"):
        run(Heated(mesh=MESH, kind="energy", slack=-1), tmp_path, {"solver.hessian": hessian})


@pytest.mark.parametrize(
    ("changes", "complaint"),
    [
        ({"problem.injectors.total": {"lower": 2, "upper": 1}}, r"injectors\.total.*swap"),
        ({"problem.limits": {"points": [[0.5, 0.5]]}}, r"limits\.points\[0\].*has no limit"),
        ({"problem.limits": {"points": [[0.5, 0.5]], "lower": 2, "upper": 1}}, "lower 2 above"),
    ],
)
def test_bad_limits(tmp_path, changes, complaint):
    with pytest.raises(hdsa.InputError, match=complaint):
        run(SQUARE, tmp_path, changes)


@on_shared_ranks
@pytest.mark.parametrize(("groups", "hessian"), [(1, "dense"), (3, "dense"), (1, "cg")])
def test_on_three_ranks(budget, tmp_path, groups, hessian):
    solver = {"solver.groups": groups, "solver.hessian": hessian}
    if hessian == "cg":  # Optimising again takes ten times the messages, and is not compared here.
        solver["analysis.linearity"] = False
    (answer,) = run_commands([["run", SQUARE, "--output", tmp_path, *flags(BUDGET | solver)]], 3)
    assert answer["status"] == [0] * 3, answer["err"]
    assert "per unit raised" in answer["out"][0]
    found = hdsa.load(tmp_path)
    assert_same_results(found, budget[0], 1e-7)
    for key in ("value", "multiplier", "std"):
        assert relative_error(*([c[key] for c in r.constraints] for r in (found, budget[0]))) < 1e-7
