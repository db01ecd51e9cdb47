"""Studies in time against references, closed forms and differences."""

from dataclasses import replace

import numpy as np
import pytest
from mpi4py import MPI
from scipy.special import exp1
from support import (
    assert_matches_reference,
    assert_same_results,
    config,
    flags,
    on_shared_ranks,
    relative_error,
    run,
    run_commands,
)
from time_tools import SEASONS, column, heat, table

import hdsa
from hdsa._optimality.system import solve_state
from hdsa._settings import load_study
from hdsa._study.stages import prepare
from hdsa_problems.darcy import Darcy

REFERENCE = SEASONS.with_suffix(".json")
LIMITED = {
    "problem.injectors.bounds": {"lower": "-0.2 - t"},
    "problem.injectors.total": {"upper": 0.35},
    "problem.limits": {"points": [[1.2, 0.7]], "upper": "1.62 + 0.15*t"},
}


@pytest.mark.parametrize(
    "overrides",
    [{}, {"solver.memory": 1e-6}, {"solver.hessian": "cg"}, {"solver.method": "iterative"}],
    ids=["shifted", "on disk", "by CG", "multigrid"],
)
def test_the_reference(tmp_path, overrides):
    run(SEASONS, tmp_path, overrides)
    assert_matches_reference(tmp_path, REFERENCE)


@on_shared_ranks
@pytest.mark.parametrize("groups", [1, 3])
def test_the_reference_on_three_ranks(tmp_path, groups):
    command = ["run", SEASONS, "--output", tmp_path, *flags({"solver.groups": groups})]
    (answer,) = run_commands([command], 3)
    assert not any(answer["status"]), answer["err"]
    assert_matches_reference(tmp_path, REFERENCE)


def test_both_methods_agree(tmp_path):
    analysis = {"method": "randomized", "rank": 8, "probes": 4}
    run(SEASONS, tmp_path, {"analysis": analysis})
    assert_matches_reference(tmp_path, REFERENCE)


def test_the_drawdown_of_theis(tmp_path):
    transmissivity, storage, rate, radii = 500.0, 2e-4, -1000.0, np.array([200.0, 400.0])
    problem = {
        "mesh": {"box": {"lower": [0, 0], "upper": [1800, 1800], "cells": [60, 60]}},
        "permeability": transmissivity,
        "storage": storage,
        "time": {"end": 0.15, "steps": 60, "frames": 1},
        "initial": 0,
        # A quarter of the aquifer, with nothing crossing its rim.
        "injectors": {"points": [[0, 0]], "radius": 30, "initial_rate": rate / 4},
        "targets": {"points": [[each, 0] for each in radii], "pressure": -1, "times": [0.1, 0.15]},
        "regularization": 1,
        "uncertain": {"storage": {"level": 0.1, "nodes": [2, 2]}},
    }
    run(Darcy(**problem), tmp_path, {"analysis.linearity": False})
    times, distances = column(tmp_path, "targets", "t"), column(tmp_path, "targets", "x")
    well = exp1(distances**2 * storage / (4 * transmissivity * times))
    expected = rate / (4 * np.pi * transmissivity) * well
    np.testing.assert_allclose(column(tmp_path, "targets", "uncontrolled"), expected, rtol=0.015)


@pytest.mark.parametrize(("implicitness", "order"), [(1.0, 1), (0.5, 2)])
def test_the_order_in_time(implicitness, order):
    def last_state(steps):
        study = heat(
            time={"end": 0.4, "steps": steps}, implicitness=implicitness, initial="(1-x)/4"
        )
        system = prepare(load_study(study), MPI.COMM_SELF).system
        start = replace(system.problem.start, control=np.array([0.3, -0.2, 0.0]))
        return solve_state(system, start).state.level(steps - 1)

    coarse, middle, fine = map(last_state, (16, 32, 64))
    found = np.log2(np.linalg.norm(coarse - middle) / np.linalg.norm(middle - fine))
    assert found == pytest.approx(order, abs=0.1)


def test_without_storage_each_period_is_steady(tmp_path):
    still = {
        "problem.boundaries.river.pressure": 1,
        "problem.targets.pressure": 1.6,
        "problem.uncertain": {"permeability": {"level": 0.2}},
    }
    steady = run(SEASONS, tmp_path / "a", still | {"problem.time": None, "problem.storage": None})
    for storage, error in [(1e-4, 1e-3), (1e-10, 1e-8)]:
        found = run(SEASONS, tmp_path / "b", still | {"problem.storage": storage})
        assert relative_error(found.control, np.tile(steady.control, 4)) < error
        indices = (each.parameters["permeability"].index for each in (found, steady))
        assert relative_error(*indices) < error


def assert_central_differences(study, result, overrides=None, step=1e-4):
    """Of the optimum, solved again, along a random change of each quantity."""
    random = np.random.default_rng(0)
    changes = [{name: random.normal(size=len(p.index))} for name, p in result.parameters.items()]
    thetas = [{k: h * v for k, v in each.items()} for each in changes for h in (step, -step)]
    optima = [each.control for each in hdsa.reoptimize(study, thetas, overrides=overrides)]
    for change, above, below in zip(changes, optima[::2], optima[1::2], strict=True):
        predicted = result.predict(change) - result.predict({k: 0 * v for k, v in change.items()})
        assert relative_error(predicted, (above - below) / (2 * step)) < 1e-5, list(change)


@pytest.mark.parametrize(("initial", "memory"), [(None, 1e-6), ("0.3 + 0.2*y", None)])
def test_the_derivative_of_a_nonlinear_problem(tmp_path, initial, memory):
    time = {"periods": [0.3, 0.7], "steps": [1, 2], "growth": 1.5}
    study = heat(time=time, implicitness=0.5, initial=initial)
    assert_central_differences(study, run(study, tmp_path, {"solver.memory": memory}))


def test_bounds_totals_and_limits(tmp_path):
    result = run(SEASONS, tmp_path, LIMITED)
    rates, rows = result.control.reshape(4, 2), table(tmp_path, "constraints")
    assert np.all(rates >= -0.2 - np.arange(1, 5)[:, None] / 4)
    assert rates.sum(axis=1).max() == pytest.approx(0.35)
    assert rows["name"][[1, 4]].tolist() == [
        "total of injectors, period 2",
        "pressure at (1.2, 0.7), t = 0.0833333",
    ]
    excess = rows["value"][4:].astype(float) - (1.62 + 0.15 * np.arange(1, 13) / 12)
    assert excess.max() == pytest.approx(0, abs=1e-10)
    assert_central_differences(SEASONS, result, LIMITED)


def test_wells_that_vary_and_a_given_start(tmp_path):
    farm = {"points": [[1.5, 0.3]], "radius": 0.25, "rate": "-sin(3*t)"}
    overrides = {
        "problem.wells": {"farm": farm},
        "problem.initial": "1 + x/2",
        "problem.recharge": {"periods": [0, 0.2, "0.3*y", 0.1]},
        "problem.uncertain": {
            "farm": {"level": 0.2},
            "recharge": {"level": 0.2, "nodes": "scalar"},
            "initial": {"std": 0.1, "nodes": [3, 2]},
        },
    }
    assert_central_differences(SEASONS, run(SEASONS, tmp_path, overrides), overrides)


def test_shifts_change_nothing_but_the_count_of_solves(tmp_path):
    def solved(periods, growth):
        time = {"end": 1, "steps": 12, "periods": periods, "growth": growth}
        return run(SEASONS, tmp_path / f"{periods}-{growth}", {"problem.time": time})

    few, many, uneven = solved(3, 1), solved(6, 1), solved(6, 1 + 1e-10)
    assert_same_results(many, uneven, 1e-8)
    counts = [each.summary["cost"]["pde_solves"] for each in (few, many, uneven)]
    assert counts[0] == counts[1] < counts[2] / 2


def test_many_steps_take_few_functions_of_time(tmp_path):
    def solved(growth):
        time = {"end": 1, "steps": 60, "periods": 2, "growth": growth, "frames": 1}
        return run(SEASONS, tmp_path / str(growth), {"problem.time": time})

    assert_same_results(solved(1), solved(1 + 1e-11), 1e-8)


def test_an_inversion_for_the_initial_state():
    small = {
        "problem.mesh.box.cells": [12, 6],
        "problem.time.steps": 4,
        "problem.sensors.times": [0.5, 1],
    }
    assert all(check.passed for check in hdsa.verify(config("plume"), overrides=small))
