"""`hdsa verify` on every problem that comes with hdsa."""

import csv

import pytest
from support import ROOT, SMALL_CONFIGS, config, flags, on_shared_ranks, run, run_commands

import hdsa

# Three ranks on one core take three times as long as one.
TINY_CONFIGS = SMALL_CONFIGS | {
    "reaction_diffusion": {"problem.mesh.box.cells": [8, 8], "solver.hessian": "cg"},
    "source_inversion": {"problem.mesh.box.cells": [16, 8]},
    "permeability_inversion": {
        "problem.mesh.box.cells": [6, 6],
        "problem.regularization": 0.03,
        "solver.hessian": "cg",
    },
    "stokes": {"problem.mesh.box.cells": [15, 5]},
}


def test_every_config_is_covered():
    """darcy_spread states the problem of darcy, which test_indices.py runs at full size.

    The two studies in time are in tests/time.
    """
    names = {path.stem for path in (ROOT / "configs").glob("*.yaml")}
    assert names == {*SMALL_CONFIGS, "darcy", "darcy_spread", "spe10", "plume", "seasonal_aquifer"}


@pytest.mark.parametrize("name", SMALL_CONFIGS)
def test_config_as_shipped(name):
    checks = hdsa.verify(config(name))
    assert all(check.passed for check in checks), checks
    assert any(abs(check.value - 2) < 0.1 for check in checks if "Taylor" in check.name)


@pytest.mark.parametrize(
    ("name", "overrides"),
    [
        (
            "darcy_spread",
            {"problem.mesh.box.cells": [20, 20, 20], "problem.injectors.grid.count": [2, 2, 5]},
        ),
        (
            "spe10",
            {
                "problem.mesh.box.cells": [12, 22, 9],
                "problem.permeability": [
                    {"lognormal": {"sigma": 2, "correlation_length": [200, 400, 10]}}
                ]
                * 3,
                "solver.method": "iterative",
                "problem.injectors.radius": [130, 130, 25],
            },
        ),
    ],
)
def test_large_config_on_a_coarser_mesh(name, overrides):
    checks = hdsa.verify(config(name), overrides=overrides)
    assert all(check.passed for check in checks), checks


@on_shared_ranks
def test_on_three_ranks():
    commands = [["verify", config(name), *flags(tiny)] for name, tiny in TINY_CONFIGS.items()]
    commands += [[*commands[index], "--set", "solver.groups=1"] for index in (0, 4)]
    for answer in run_commands(commands, 3):
        assert answer["status"] == [0, 0, 0], answer
        assert "order of the remainder" in answer["out"][0]


def test_the_inversion_takes_the_inflows_and_leaks_of_darcy(tmp_path):
    """A flux of 3 leaves through a conductance of 2 at a pressure of 1, so u = 2.5 + 3x."""
    boundaries = {
        "left": {"where": "xmin", "pressure": 1, "conductance": 2},
        "right": {"where": "xmax", "inflow": 3},
    }
    changes = {
        "problem.mesh.box.cells": [4, 4],
        "problem.recharge": 0,
        "problem.boundaries": boundaries,
        "problem.sensors": {"points": [[0.25, 0.5], [0.75, 0.5]], "pressure": 4},
        "problem.uncertain": {"data": {"level": 0.01}},
    }
    run(config("permeability_inversion"), tmp_path, changes)
    with (tmp_path / "tables" / "sensors.csv").open(encoding="utf-8-sig") as table:
        found = [float(row["uncontrolled"]) for row in csv.DictReader(table)]
    assert found == pytest.approx([3.25, 4.75])
    with pytest.raises(hdsa.InputError, match="the study is steady"):
        run(config("permeability_inversion"), tmp_path, changes | {"problem.sensors.times": [1]})
