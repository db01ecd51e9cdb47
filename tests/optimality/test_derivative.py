"""D against finite differences of the re-solved problem."""

from dataclasses import replace

import numpy as np
import pytest
from support import CUBE, SQUARE, relative_error, run

import hdsa
from hdsa._cli.main import main
from hdsa._fem.discretisation.lagrangian import FormLagrangian
from hdsa._optimality.derivative.jacobian import differentiate
from hdsa._optimality.optimum.newton import minimise
from hdsa._optimality.system.state import solve_state
from hdsa._study.api import opened
from hdsa._study.stages.prepare import prepare
from hdsa._study.stages.solve import find_optimum

# Each takes another path through the reduced system.
CASES = {
    "control solves stored": (CUBE, {}),
    "target solves stored": (CUBE, {"problem.targets.grid.count": [2, 2, 2]}),
    "nothing stored": (SQUARE, {"solver.memory": 1e-6}),
    "hessian by cg": (SQUARE, {"solver.hessian": "cg", "solver.hessian_tolerance": 1e-12}),
    "a bound is active": (SQUARE, {"problem.injectors.bounds": [1, None]}),
}


@pytest.fixture(params=CASES.values(), ids=CASES.keys())
def solved(request):
    with opened(*request.param) as (study, world):
        prepared = prepare(study, world)
        _, optimum = find_optimum(prepared.system)
        yield prepared, optimum, differentiate(prepared.system, optimum, 0).operator


def test_central_differences_for_each_quantity(solved):
    prepared, optimum, D = solved
    system, step = prepared.system, 1e-3

    def optimal_control(parameter):
        start = solve_state(system, replace(system.problem.start, parameter=parameter))
        return minimise(system, start).point.control

    for rows in prepared.problem.lagrangian.unknowns.parameters.ranges.values():
        direction = np.zeros(D.shape[1])
        direction[rows] = np.random.default_rng(1).standard_normal(len(rows))
        predicted = D.apply(direction[:, None])[:, 0]
        ahead, behind = optimal_control(step * direction), optimal_control(-step * direction)
        assert relative_error(predicted, (ahead - behind) / (2 * step)) < 1e-6
    assert np.array_equal(optimum.point.parameter, np.zeros(D.shape[1]))


def test_adjoint_identity(solved):
    D, random = solved[2], np.random.default_rng(2)
    x, y = random.standard_normal((D.shape[1], 3)), random.standard_normal((D.shape[0], 3))
    assert relative_error(y.T @ D.apply(x), D.apply_transpose(y).T @ x) < 1e-9


def test_prediction_against_edited_studies(tmp_path):
    """The perturbed problems are stated in the study, so no parameter map is shared with D."""
    result, h = run(SQUARE, tmp_path), 1e-3
    height = result.parameters["left"].points[:, 1]
    edits = {
        "left": (height, "problem.boundaries.left.pressure", "(1 + y) * (1 + 0.1 * {} * y)"),
        "permeability": (1.0, "problem.permeability", "exp(sin(4*x) * y) * (1 + 0.1 * {})"),
    }
    for name, (change, key, formula) in edits.items():
        ahead, behind = (
            run(SQUARE, tmp_path / "edited", {key: formula.format(step)}).control.copy()
            for step in (h, -h)
        )
        assert relative_error(result.predict({name: change}), (ahead - behind) / (2 * h)) < 1e-6


def test_a_shared_vertex_belongs_to_the_later_boundary(tmp_path):
    result = run(SQUARE, tmp_path)
    left, top = result.parameters["left"], result.parameters["top"]
    assert left.index[left.points[:, 1] == 1] == 0
    assert np.all(left.index[left.points[:, 1] < 1] > 0)
    assert top.index[top.points[:, 0] == 0] > 0


def test_a_well_at_its_bound_is_as_good_as_absent(tmp_path):
    lower_targets = {"problem.targets.pressure": "2.2 - 0.6*y"}
    assert run(SQUARE, tmp_path / "free", lower_targets).control.min() < 0
    for hessian in ("dense", "cg"):
        overrides = {"problem.injectors.bounds": {"lower": 0}, "solver.hessian": hessian}
        bounded = run(SQUARE, tmp_path / hessian, lower_targets | overrides)
        held = bounded.control == 0
        points = np.array([[0.3, 0.3], [0.7, 0.4], [0.5, 0.7]])[~held].tolist()
        without = run(
            SQUARE, tmp_path / "few", lower_targets | {"problem.injectors.points": points}
        )
        assert held.any() and without.control.min() > 0
        assert relative_error(bounded.control[~held], without.control) < 1e-8
        for name, found in bounded.parameters.items():
            assert relative_error(found.index, without.parameters[name].index) < 1e-6


def test_a_bound_that_only_just_holds_is_reported(tmp_path):
    lowest = float(run(SQUARE, tmp_path).control.min())
    result = run(SQUARE, tmp_path, {"problem.injectors.bounds": [lowest * (1 + 1e-12), None]})
    assert result.summary["controls"]["injectors"]["degenerate"] == 1
    assert "vanishing multiplier" in result.summary["warnings"][0]


def test_all_controls_at_a_bound_give_zero(tmp_path):
    result = run(SQUARE, tmp_path, {"problem.injectors.bounds": [50, 60]})
    assert np.all(result.control == 50)
    assert not result.parameters["permeability"].index.any()
    assert "Every control" in result.summary["warnings"][0]


@pytest.mark.parametrize("row", ["state", "adjoint"])
def test_verify_fails_for_a_wrong_b(monkeypatch, capsys, row):
    block = FormLagrangian.block

    def two_percent_off(self, *arguments):
        matrix = block(self, *arguments)
        is_target = arguments[:2] == (row, "parameter")
        return replace(matrix, part=1.02 * matrix.part) if is_target else matrix

    assert all(check.passed for check in hdsa.verify(SQUARE))
    monkeypatch.setattr(FormLagrangian, "block", two_percent_off)
    assert main(["verify", str(SQUARE)]) == 1
    failed = [line for line in capsys.readouterr().out.splitlines() if "FAIL" in line]
    assert failed[0].startswith("Taylor test: permeability")
