"""The optimum at another θ, against studies that are solved from nothing."""

import logging

import numpy as np
import pytest
from sampling.sampling_tools import STUDY, UNSAMPLED, changed, limit
from support import SMALL_CONFIGS, config, relative_error, run

import hdsa
from hdsa._errors import AnalysisError
from hdsa._optimality.continuation import Work, follower

PLAIN = UNSAMPLED | {"analysis.linearity": False}
CONSTRAINED = PLAIN | limit(upper=1.95) | {"problem.injectors.total": {"upper": 1.6}}


@pytest.mark.parametrize("method", ["newton", "chord", "cg"])
def test_it_equals_a_cold_solve_while_limits_come_and_go(method, tmp_path, monkeypatch):
    if method == "chord":
        monkeypatch.setattr(Work, "prefers_chord", True)
        monkeypatch.delattr(follower.Follower, "_outcome")
    keys = CONSTRAINED | {"solver.hessian": "cg" if method == "cg" else "dense"}
    thetas = [(0, 0), (0.8, -3), (-0.6, 1), (-0.5, -5)]
    changes = [{"permeability": first, "hills": second} for first, second in thetas]
    limits = set()
    for theta, found in zip(thetas, hdsa.reoptimize(STUDY, changes, overrides=keys), strict=True):
        cold = run(STUDY, tmp_path, CONSTRAINED | changed(*theta))
        assert relative_error(found.control, cold.control) < 1e-6
        assert found.objective == pytest.approx(cold.summary["objective"], rel=1e-6)
        assert found.binding == [each["name"] for each in cold.constraints if each["binding"]]
        assert list(found.control == 0) == list(cold.control == 0)
        limits.add((*found.binding, *(found.control == 0)))
    assert len(limits) >= 3


def test_the_chord_method_with_fewer_targets_than_controls(monkeypatch):
    keys = {"problem.targets.points": [[0.5, 0.6], [1.2, 0.85]]}
    theta = {"permeability": 0.7 * np.sin(np.arange(91.0)), "hills": -3}
    wanted = hdsa.reoptimize(STUDY, theta, overrides=keys)
    monkeypatch.setattr(Work, "prefers_chord", True)
    monkeypatch.delattr(follower.Follower, "_outcome")
    found = hdsa.reoptimize(STUDY, theta, overrides=keys)
    assert relative_error(found.control, wanted.control) < 1e-7


def test_newton_takes_over_where_the_chord_method_gives_up(monkeypatch):
    theta = {"permeability": np.expm1(4 * np.sin(np.arange(91.0))) / 0.6}
    wanted = hdsa.reoptimize(STUDY, theta)
    monkeypatch.setattr(Work, "prefers_chord", True)
    assert relative_error(hdsa.reoptimize(STUDY, theta).control, wanted.control) < 1e-6


def test_theta_is_in_the_order_of_predict(tmp_path):
    nominal = run(STUDY, tmp_path, PLAIN)
    theta = {"permeability": 1e-5 * np.cos(np.arange(91.0))}
    change = hdsa.reoptimize(STUDY, theta).control - nominal.control
    assert relative_error(change, nominal.predict(theta)) < 1e-4


def test_a_nonlinear_problem_is_followed_in_shorter_steps(tmp_path, monkeypatch):
    study, keys = config("reaction_diffusion"), SMALL_CONFIGS["reaction_diffusion"]
    keys = keys | {"problem.diffusivity": 0.05, "problem.uncertain.diffusivity.level": 0.5}
    cold = run(study, tmp_path, keys | {"problem.diffusivity": 0.1})
    solve_state, reached = follower.solve_state, [0.0]

    def only_nearby(system, point):
        if point.parameter.max() > reached[-1] + 0.6:
            raise AnalysisError("too far")
        reached.append(point.parameter.max())
        return solve_state(system, point)

    at_once = hdsa.reoptimize(study, {"diffusivity": 2}, overrides=keys)
    monkeypatch.setattr(follower, "solve_state", only_nearby)
    in_steps = hdsa.reoptimize(study, {"diffusivity": 2}, overrides=keys)
    assert reached == [0, 0.5, 1, 1.5, 2]
    for found in (at_once, in_steps):
        assert relative_error(found.control, cold.control) < 1e-6


def test_one_theta_without_an_optimum_raises_and_one_of_many_is_told(caplog):
    keys, far = limit(upper=1.95), {"hills": 40}
    with pytest.raises(
        hdsa.InputError, match="At this theta there is no optimum: no control meets"
    ):
        hdsa.reoptimize(STUDY, far, overrides=keys)
    with caplog.at_level(logging.WARNING, "hdsa"):
        near, unmet, negative = hdsa.reoptimize(
            STUDY, [{}, far, {"permeability": -2}], overrides=keys
        )
    assert near.failure is None and np.isfinite(near.control).all()
    assert "no control meets" in unmet.failure and np.isnan(unmet.control).all()
    assert "must be positive" in negative.failure
    assert "2 of the 3 thetas have no optimum" in caplog.text


@pytest.mark.parametrize(
    ("theta", "message"),
    [
        ({"hils": 1}, "Did you mean 'hills'"),
        ({"permeability": [1, 2]}, "one finite number, or 91"),
        ({"permeability": -2}, "'permeability' must be positive"),
        ([1.0], "Give a dictionary"),
    ],
)
def test_a_bad_theta_is_refused(theta, message):
    with pytest.raises(hdsa.InputError, match=message):
        hdsa.reoptimize(STUDY, theta)
