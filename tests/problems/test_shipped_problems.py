"""`hdsa verify` on every problem that comes with hdsa."""

import pytest
from support import ROOT, SMALL_CONFIGS, config, flags, run_commands

import hdsa


def test_every_config_is_covered():
    names = {path.stem for path in (ROOT / "configs").glob("*.yaml")}
    assert names == {*SMALL_CONFIGS, "darcy", "spe10"}


@pytest.mark.parametrize("name", SMALL_CONFIGS)
def test_config_as_shipped(name):
    checks = hdsa.verify(config(name))
    assert all(check.passed for check in checks), checks
    assert any(abs(check.value - 2) < 0.1 for check in checks if "Taylor" in check.name)


@pytest.mark.parametrize(
    ("name", "overrides"),
    [
        (
            "darcy",
            {"problem.mesh.box.cells": [20, 20, 20], "problem.injectors.grid.count": [2, 2, 5]},
        ),
        (
            "spe10",
            {
                "problem.mesh.box.cells": [20, 44, 17],
                "problem.permeability": [
                    {"lognormal": {"sigma": 2, "correlation_length": [200, 400, 10]}}
                ]
                * 3,
                "solver.method": "iterative",
                "problem.injectors.radius": [90, 75, 15],
            },
        ),
    ],
)
def test_large_config_on_a_coarser_mesh(name, overrides):
    checks = hdsa.verify(config(name), overrides=overrides)
    assert all(check.passed for check in checks), checks


def test_on_three_ranks(tmp_path):
    commands = [["verify", config(name), *flags(small)] for name, small in SMALL_CONFIGS.items()]
    commands += [[*commands[index], "--set", "solver.groups=1"] for index in (0, 4)]
    for answer in run_commands(commands, 3):
        assert answer["status"] == [0, 0, 0], answer
        assert "order of the remainder" in answer["out"][0]
