"""Optimising again, and sampling, when the state is a trajectory."""

import numpy as np
import pytest
from support import ROOT, relative_error, run

import hdsa

SEASONS = ROOT / "tests" / "studies" / "seasons.yaml"
LIMITED = {
    "problem.injectors.bounds": {"lower": 0},
    "problem.limits": {"points": [[0.7, 0.4]], "upper": 1.85},
}


def test_it_equals_a_cold_solve_while_limits_come_and_go(tmp_path):
    nominal, found = hdsa.reoptimize(SEASONS, [{}, {"storage": -2, "river": 4}], overrides=LIMITED)
    changed = {
        "problem.storage": "0.4 * (0.5 + 0.2*x)",
        "problem.boundaries.river.pressure": "1.2 * (1 + 0.4*sin(2*pi*t))",
    }
    cold = run(SEASONS, tmp_path, LIMITED | changed)
    assert relative_error(found.control, cold.control) < 1e-6
    assert found.objective == pytest.approx(cold.summary["objective"], rel=1e-6)
    assert nominal.binding != found.binding


def test_small_uncertainties_give_the_linear_spread_and_indices(tmp_path):
    names = ("permeability", "storage", "river")
    uncertain = {name: {"level": 1e-4, "correlation_length": 0.6} for name in names}
    keys = {"problem.uncertain": uncertain, "sampling": {"count": 5, "indices": 1}}
    found = run(SEASONS, tmp_path, LIMITED | keys)
    assert found.linearity["holds"] and found.linearity["error"] < 1e-3
    assert relative_error(found.sampling.control_std, found.control_std) < 1e-3
    index = found.parameters["storage"].index
    assert relative_error(found.sampling.indices["storage"].mean, index) < 1e-2
    binding = [bool(each["binding"]) for each in found.constraints]
    assert np.array_equal([each["binds"] for each in found.constraints], binding)
