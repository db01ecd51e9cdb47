"""What is said of priors and surveys that are wrong, and of studies that have none."""

import numpy as np
import pytest
from support import CUBE, SQUARE, config, flags, run

import hdsa
from hdsa._cli.main import main
from hdsa._report.findings import checked_summary, indices

PLANE = CUBE.with_name("spread.yaml")
ROCK, CORES = "problem.uncertain.permeability", "survey.candidates.cores"


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ({f"{ROCK}.std": 1}, "level and std are given"),
        ({f"{ROCK}.correlation_length": 0}, "correlation_length: should be greater than 0"),
        ({f"{ROCK}.correlation_length": [5, -1]}, "correlation_length[1]: should be greater"),
        ({f"{ROCK}.correlation_length": [5, 5, 5]}, "has 3 entries; give one, or 2"),
        ({f"{ROCK}.correlation_length": []}, "correlation_length is empty"),
        ({ROCK: {"level": 0.1}}, "'river' has a correlation length, so every quantity needs"),
        ({ROCK: {"level": 0.1, "covariance": "gaussian"}}, "needs a correlation_length"),
        ({"problem.uncertain": {"permeability": {"level": 1}}}, "there is a survey, so every"),
        ({f"{CORES}.noise": -1}, "noise: should be greater than or equal to 0"),
        ({f"{CORES}.grid.upper": [2100, 860]}, "lies outside the mesh"),
        ({f"{CORES}.measures": "presure"}, "Did you mean 'pressure'"),
        ({f"{CORES}.measures": "river"}, "is not on the boundary where 'river' is uncertain"),
        ({f"{CORES}.component": 0}, "component: 'permeability' has one value"),
        ({"survey.count": 33}, "33 readings cannot be chosen from 32"),
    ],
)
def test_check_refuses(overrides, message, capsys):
    assert main(["check", str(PLANE), *flags(overrides)]) == 2
    assert message in capsys.readouterr().err


def test_a_length_below_the_spacing_is_warned_of(tmp_path):
    (warning,) = run(PLANE, tmp_path, {f"{ROCK}.correlation_length": [500, 50]}).summary["warnings"]
    assert "'permeability' along y, 50, is shorter than the spacing of its nodes, 83" in warning


def test_a_level_on_zero_is_warned_of(tmp_path):
    (warning,) = run(SQUARE, tmp_path, {"problem.boundaries.left.pressure": 0}).summary["warnings"]
    assert "'left' is zero" in warning and "problem.uncertain.left.std" in warning


def test_without_priors_only_like_is_ranked_with_like(tmp_path, capsys):
    assert main(["run", str(SQUARE), "--output", str(tmp_path), *flags({})]) == 0
    assert f"{ROCK}.correlation_length" in capsys.readouterr().out
    summary = checked_summary(tmp_path)
    groups = [[name for name, _ in group] for group in summary.groups.values()]
    assert groups == [["permeability"], ["top", "left"]]
    assert "depends most on “top”" in " ".join(indices.finding(summary, np.ones(2)))
    assert hdsa.load(tmp_path).control_std is None
    summary.parameters["left"].prior_needs = "problem.uncertain.left.std"
    assert len(summary.groups) == 3


@pytest.mark.parametrize(
    ("study", "overrides", "growing"),
    [
        (SQUARE, {}, ["permeability"]),
        (SQUARE, {f"{ROCK}.nodes": [4, 4]}, []),
        (PLANE, {}, []),
        (config("reaction_diffusion"), {"problem.mesh.box.cells": [6, 6]}, []),
    ],
)
def test_a_set_index_without_a_limit_is_marked(tmp_path, study, overrides, growing):
    entries = run(study, tmp_path, overrides).summary["parameters"]
    assert [name for name, entry in entries.items() if entry["grows"]] == growing
