"""Tiny studies and their reports, made once for all tests of the report."""

from pathlib import Path

import pytest
from report.report_tools import BOLD, FORMULA, drawn

import hdsa

ROOT = Path(__file__).parents[2]
CUBE, HEATING = ROOT / "tests/studies/cube.yaml", ROOT / "configs/reaction_diffusion.yaml"
STRIP = {
    "problem.mesh.box": {"lower": [0, 0], "upper": [5, 0.1], "cells": [12, 6]},
    "problem.uncertain": {"diffusivity": {"level": 0.2}, "boundary": {"level": 0.1}},
    "analysis": {"method": "randomized", "rank": 1, "oversampling": 2, "probes": 8},
}


@pytest.fixture(scope="session")
def run_study(tmp_path_factory):
    def run(study, overrides):
        folder = tmp_path_factory.mktemp("results")
        hdsa.run(study, output=folder, overrides={"output.report": False, **overrides})
        return folder

    return run


@pytest.fixture(scope="session")
def solid(run_study, tmp_path_factory):
    """3D with a hole, a grid of parameters, a bent boundary, a scalar, and awkward names."""
    wells = tmp_path_factory.mktemp("input") / "wells.csv"
    wells.write_text(f"name,x,y,z\n{BOLD},0.25,0.25,0.5\n{FORMULA},0.75,0.75,0.5\n")
    return run_study(
        CUBE,
        {
            "problem.mesh.active": "(x - 0.75)**2 + (y - 0.25)**2 > 0.02",
            "problem.boundaries": {
                BOLD: {"where": ["xmin", "ymax"], "pressure": 1},
                FORMULA: {"where": "zmax", "pressure": 2},
                "../one": {"where": "xmax", "pressure": 3},
            },
            "problem.injectors": {"file": str(wells), "radius": 0.2},
            "problem.targets": {"file": str(wells), "pressure": 4},
            "problem.uncertain": {
                "permeability": {"level": 0.1, "nodes": [3, 3, 3]},
                BOLD: {"level": 0.1},
                FORMULA: {"level": 0.1, "nodes": [3, 3]},
                "../one": {"level": 0.1, "nodes": "scalar"},
            },
            "analysis.rank": 1,
            "output.units": {"length": "m"},
            "output.depth": True,
        },
    )


@pytest.fixture(scope="session")
def strip(run_study):
    """2D and thin, with a field as its control, and intervals."""
    return run_study(HEATING, {**STRIP, "problem.bounds": {}})


@pytest.fixture(scope="session")
def pinned(run_study):
    """Every value of the control is at a bound, and there are no probes."""
    bounded = {"problem.bounds": {"upper": 0}, "problem.target": 100}
    return run_study(HEATING, {**STRIP, **bounded, "analysis.probes": 0})


@pytest.fixture(scope="session")
def solid_report(solid, tmp_path_factory):
    return drawn(solid, tmp_path_factory.mktemp("report") / "new")


@pytest.fixture(scope="session")
def strip_report(strip, tmp_path_factory):
    return drawn(strip, tmp_path_factory.mktemp("report"))


@pytest.fixture(scope="session")
def flat_report(solid, tmp_path_factory):
    """Drawn where PyVista aborts, as it does without OpenGL."""
    modules = tmp_path_factory.mktemp("modules")
    (modules / "pyvista.py").write_text("import os\nos.abort()\n")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("PYTHONPATH", str(modules))
        return drawn(solid, tmp_path_factory.mktemp("report"))


@pytest.fixture(scope="session")
def surveyed(run_study):
    """2D with priors, a rate near a bound, and a survey with awkward names."""
    grid = {"lower": [300, 200], "upper": [1700, 800], "count": [3, 2]}
    candidates = {
        BOLD: {"measures": "pressure", "noise": 0.03, "grid": grid},
        FORMULA: {"measures": "permeability", "noise": 0.05, "grid": grid},
    }
    changes = {"survey.candidates": candidates, "problem.injectors.bounds": {"lower": -0.5}}
    units = {"length": "m", "injectors": "m2/day", "pressure": "$kPa$"}
    changes |= {"output.units": units, "output.depth": True}
    return run_study(CUBE.with_name("spread.yaml"), {**changes, "analysis.rank": 1})


@pytest.fixture(scope="session")
def surveyed_report(surveyed, tmp_path_factory):
    return drawn(surveyed, tmp_path_factory.mktemp("report"))
