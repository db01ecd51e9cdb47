"""The right answer in any units, or a warning."""

import numpy as np
import pytest
import ufl
from any_units.trial import run_trial
from support import SMALL_CONFIGS, SQUARE, config, relative_error, run

import hdsa
from hdsa._optimality.hessian import responses
from hdsa._solvers.thin_factor import ThinFactor
from hdsa_problems.darcy import Darcy

THREE_WELLS = {"points": [[300, 150], [600, 350], [800, 100]], "radius": 80}


def in_pascals(alpha, cells=(20, 10), injectors=THREE_WELLS, **more):
    keys = {
        "mesh": {"box": {"lower": [0, 0], "upper": [1000, 500], "cells": cells}},
        "permeability": 1e-9,
        "boundaries": {"west": {"where": "xmin", "pressure": 1e7}},
        "injectors": injectors,
        "targets": {"points": [[500, 250]], "pressure": 1.1e7},
        "regularization": alpha,
        "uncertain": {"permeability": {"level": 0.2}, "west": {"level": 0.01}},
    }
    return Darcy(**keys | more)


def set_indices(result):
    return [each.set_index for each in result.parameters.values()]


@pytest.mark.parametrize("alpha", [1e-12, 1e-2, 300, 1e11])
@pytest.mark.parametrize(
    "solver", [{}, {"hessian": "cg"}, {"method": "iterative"}, {"memory": 1e-9}], ids=str
)
def test_alpha_far_below_the_misfits_curvature(tmp_path, alpha, solver):
    found = run(in_pascals(alpha), tmp_path, {"solver": solver})
    assert found.control == pytest.approx([2.537e-4, 4.239e-4, 4.199e-4], rel=3e-4)
    assert set_indices(found) == pytest.approx([2.098e-9, 2.269e-8], rel=3e-4, abs=0)
    assert found.summary["warnings"] == []
    least = alpha * found.control @ found.control / 2
    assert found.summary["objective"] == pytest.approx(least, rel=1e-6, abs=0)
    assert found.summary["accuracy"]["error"] < 1e-7


@pytest.mark.parametrize("bounds", [None, [0, 6.4e-7]])
def test_more_wells_than_a_dense_hessian_takes(tmp_path, bounds):
    grid = {"lower": [100, 25], "upper": [975, 475], "count": [60, 34]}
    wells, randomized = {"grid": grid, "radius": 13, "bounds": bounds}, {"analysis.rank": 2}
    tiny, mild = (
        run(in_pascals(alpha, (80, 40), wells), tmp_path / str(alpha), randomized)
        for alpha in (1e-2, 1e11)
    )
    assert relative_error(tiny.control, mild.control) < 1e-7
    assert set_indices(tiny) == pytest.approx(set_indices(mild), rel=1e-6, abs=0)
    if bounds is None:
        assert set_indices(tiny) == pytest.approx([7.709e-10, 8.149e-9], rel=1e-3, abs=0)
    else:
        assert 100 < np.sum(tiny.control == bounds[1]) < 2000


@pytest.mark.parametrize("targets", [8, 33], ids=["stored", "folded"])
def test_most_of_many_wells_at_a_bound(tmp_path, targets):
    def grid(count):
        return {"lower": [0.06, 0.06], "upper": [0.94, 0.94], "count": [count, count]}

    keys = {
        "problem.mesh.box.cells": [16, 16],
        "problem.injectors": {"grid": grid(11), "radius": 0.08, "bounds": [0, 0.6]},
        "problem.targets.grid": grid(targets),
        "problem.regularization": 1e-8,
        "problem.uncertain": {"permeability": {"level": 0.1, "nodes": [2, 2]}},
    }
    dense, cg = (run(SQUARE, tmp_path / k, keys | {"solver.hessian": k}) for k in ("dense", "cg"))
    assert dense.summary["controls"]["injectors"]["at_bound"] > 90
    assert relative_error(cg.control, dense.control) < 1e-6
    assert set_indices(cg) == pytest.approx(set_indices(dense), rel=1e-5)


def test_a_target_that_no_well_can_move_does_no_harm(tmp_path):
    targets = {"points": [[500, 250], [0, 100]], "pressure": 1.1e7}
    found = run(in_pascals(1e-6, targets=targets), tmp_path)
    assert found.control == pytest.approx([2.537e-4, 4.239e-4, 4.199e-4], rel=3e-4)
    assert set_indices(found) == pytest.approx([2.098e-9, 2.269e-8], rel=3e-4, abs=0)


class Compressible(hdsa.Problem):
    """A gas in pascals: nonlinear, with more wells than targets."""

    alpha: float

    def define(self, model):
        u, v = model.state(pressure=("Lagrange", 1))
        model.guess("pressure", 1e7)
        rate = model.control("wells", hdsa.Sources(**THREE_WELLS), penalty=self.alpha)
        mobility = model.uncertain("mobility", 1e-9 * (u / 1e7) ** 2)
        model.dirichlet("pressure", "xmin", 1e7)
        model.residual((mobility * ufl.dot(ufl.grad(u), ufl.grad(v)) - rate * v) * model.dx)
        model.observe("targets", "pressure", {"points": [[500, 250], [900, 400]]}, "1.2e7 + 2e3*x")


@pytest.mark.parametrize("hessian", ["dense", "cg"])
def test_a_nonlinear_problem_with_a_tiny_alpha(tmp_path, hessian):
    keys = {"mesh": in_pascals(1).mesh, "uncertain": {"mobility": {"level": 0.2}}}
    mild = Compressible(alpha=1e9, **keys)
    assert all(check.passed for check in hdsa.verify(mild))
    mild = run(mild, tmp_path / "mild")
    tiny = run(Compressible(alpha=1e-4, **keys), tmp_path / "tiny", {"solver.hessian": hessian})
    assert relative_error(tiny.control, mild.control) < 1e-6
    assert set_indices(tiny) == pytest.approx(set_indices(mild), rel=1e-6, abs=0)


@pytest.mark.parametrize("viscosity", [1e-12, 1e13])
def test_stokes_flow_only_scales_with_its_viscosity(tmp_path, viscosity):
    def flow(nu):
        keys = {"viscosity": nu, "regularization": nu**-2, "actuators.bounds": None}
        changes = {f"problem.{key}": value for key, value in keys.items()}
        return run(config("stokes"), tmp_path, SMALL_CONFIGS["stokes"] | changes)

    unit, found = flow(1.0), flow(viscosity)
    assert relative_error(found.control / viscosity, unit.control) < 1e-9
    assert relative_error(found.singular_values / viscosity, unit.singular_values) < 1e-9


def test_an_inversion_whose_first_guess_fits_the_data(tmp_path):
    """The optimum is 0 but for rounding, and D is that of data a hair away."""

    def inverted(pressure):
        changes = {
            "problem.mesh.box.cells": [6, 6],
            "problem.recharge": 0,
            "problem.sensors": {"points": [[0.25, 0.5]], "pressure": pressure},
            "problem.uncertain": {"left": {"level": 0.02}, "data": {"level": 0.01}},
        }
        return run(config("permeability_inversion"), tmp_path, changes)

    near, fitted = inverted("1 + x + 1e-7"), inverted("1 + x")
    assert relative_error(fitted.singular_values, near.singular_values) < 1e-5
    assert max(fitted.summary["accuracy"]["quantities"].values()) < 1e-6


def test_the_estimate_follows_the_tolerance_of_multigrid(tmp_path):
    rough = {"problem.mesh.box.cells": [40, 40], "solver.method": "iterative"}
    truth = run(SQUARE, tmp_path / "direct", rough | {"solver.method": "direct"})
    for tolerance in (1e-3, 1e-7):
        found = run(SQUARE, tmp_path / "loose", rough | {"solver.tolerance": tolerance})
        error = max(
            relative_error(found.parameters[name].index, each.index)
            for name, each in truth.parameters.items()
        )
        assert error < found.summary["accuracy"]["error"] < 300 * error
        assert found.summary["study"]["solver"]["tolerance"] == tolerance


@pytest.mark.parametrize("seed", [*range(12), 37])
def test_against_extended_precision(tmp_path, seed):
    trial = run_trial(seed, tmp_path)
    assert trial.error <= 1e-6 or (not trial.is_default and "spoilt" in trial.said)
    assert min(trial.error, 1) <= max(10 * trial.estimate, 1e-9)


def test_a_spoilt_solve_is_caught(tmp_path, monkeypatch):
    honest = run(SQUARE, tmp_path / "honest")
    stored = responses.Response.stored

    def spoilt(self, system, label):
        found = stored(self, system, label)
        found.solutions[:, 0] *= 1.01
        return found

    monkeypatch.setattr(responses.Response, "stored", spoilt)
    found = run(SQUARE, tmp_path / "spoilt")
    error = max(
        relative_error(found.parameters[name].index, each.index)
        for name, each in honest.parameters.items()
    )
    assert honest.summary["accuracy"]["error"] < 1e-10
    assert 1e-3 < error < found.summary["accuracy"]["error"] < 100 * error
    assert "may have spoilt the indices of" in found.summary["warnings"][0]


def test_a_solver_that_is_off_in_every_column_but_the_first_is_caught(tmp_path, monkeypatch):
    solve = ThinFactor.solve

    def spoilt(self, block, transpose=False):
        return solve(self, block, transpose) * np.where(np.arange(block.shape[1]), 1.003, 1)

    monkeypatch.setattr(ThinFactor, "solve", spoilt)
    assert run(SQUARE, tmp_path).summary["accuracy"]["error"] > 1e-3


def test_pressure_differences_lost_in_rounding_are_loud(tmp_path):
    targets = {"points": [[500, 250]], "pressure": 1e7 + 1e-6}
    summary = run(in_pascals(1.0, targets=targets), tmp_path).summary
    assert summary["accuracy"]["quantities"]["permeability"] > 1e-3
    assert summary["accuracy"]["quantities"]["west"] < 1e-8
    assert "datum" in summary["warnings"][0]


def test_a_nearly_singular_state_equation_is_loud(tmp_path):
    walled = in_pascals(1.0, permeability="where(abs(x - 125) < 25, 1e-23, 1e-9)")
    try:
        said = run(walled, tmp_path).summary["warnings"][0]
    except hdsa.AnalysisError as refusal:
        said = str(refusal)
    assert "singular" in said
