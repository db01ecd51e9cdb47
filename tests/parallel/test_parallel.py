"""The same answer on any number of ranks."""

import numpy as np
import pytest
import pyvista
from support import (
    CUBE,
    SMALL_CONFIGS,
    SQUARE,
    assert_same_results,
    config,
    flags,
    on_shared_ranks,
    run,
    run_commands,
)

import hdsa

pytestmark = on_shared_ranks

RANDOMIZED = {"analysis": {"method": "randomized", "rank": 3, "oversampling": 2, "probes": 5}}
ON_MESH = {"problem.uncertain": {name: {"level": 0.1} for name in ("permeability", "left")}}
# Every vertex, the middle of every edge and every centre; many lie between ranks.
EVERYWHERE = {"lower": [0, 0], "upper": [1, 1], "count": [25, 25]}
CASES = {
    "randomized": (CUBE, RANDOMIZED),
    "randomized on mesh nodes": (CUBE, RANDOMIZED | ON_MESH),
    "targets everywhere": (SQUARE, {"problem.targets.grid": EVERYWHERE}),
    # Of three ranks along a strip, only one touches each end.
    "strip": (
        SQUARE,
        {
            "problem.mesh.box": {"lower": [0, 0], "upper": [9, 1], "cells": [54, 6]},
            "problem.boundaries.top.where": "xmax",
            "problem.uncertain.top.nodes": [3],
        },
    ),
    "inactive cells": (SQUARE, {"problem.mesh.active": "where(x > 0.8 and y > 0.9, 0, 1)"}),
    "one control": (SQUARE, {"problem.injectors.points": [[0.5, 0.5]]}),
    "triangles with bounds": (config("aquifer"), {"analysis.linearity": False}),
    "mixed state": (config("stokes"), SMALL_CONFIGS["stokes"]),
    "field control": (
        config("reaction_diffusion"),
        {
            "problem.mesh.box.cells": [8, 8],
            "problem.regularization": 1e-3,
            "problem.bounds.upper": 8,
            "solver": {"hessian": "cg", "hessian_tolerance": 1e-11},
            **RANDOMIZED,
        },
    ),
}


@pytest.fixture(scope="module", params=[(3, 1), (2, 2)], ids=["distributed", "shared columns"])
def parallel(request, tmp_path_factory):
    (ranks, groups), folder = request.param, tmp_path_factory.mktemp("parallel")
    commands = [
        ["run", study, "--output", folder / name, *flags({**overrides, "solver.groups": groups})]
        for name, (study, overrides) in CASES.items()
    ]
    for answer in run_commands(commands, ranks):
        assert answer["status"] == [0] * ranks, answer["err"]
    return folder


@pytest.fixture(scope="module")
def serial(tmp_path_factory):
    folder = tmp_path_factory.mktemp("serial")
    for name, (study, overrides) in CASES.items():
        run(study, folder / name, overrides)
    return folder


@pytest.mark.parametrize("name", CASES)
def test_same_results_as_on_one_rank(serial, parallel, name):
    assert_same_results(hdsa.load(parallel / name), hdsa.load(serial / name), 1e-8)
    for path in (serial / name).rglob("*.vtu"):
        one, many = pyvista.read(path), pyvista.read(parallel / path.relative_to(serial))
        assert sorted(map(tuple, many.cells.reshape(many.n_cells, -1))) == sorted(
            map(tuple, one.cells.reshape(one.n_cells, -1))
        )
        for array in set(one.point_data) - {"name"}:
            scale = abs(one[array]).max() + 1e-6
            np.testing.assert_allclose(many[array], one[array], atol=1e-6 * scale, err_msg=array)


def test_the_field_control_is_partly_at_its_bound(serial):
    assert 0 < np.mean(hdsa.load(serial / "field control").control == 8) < 1


def test_each_target_counts_once(parallel):
    folder = parallel / "targets everywhere"
    result, solution = hdsa.load(folder), pyvista.read(folder / "solution.vtu")
    targets = pyvista.read(folder / "targets.vtu")
    from scipy.interpolate import RegularGridInterpolator

    line = np.linspace(0, 1, 13)
    pressure = RegularGridInterpolator((line, line), solution["pressure"].reshape(13, 13).T)
    misfit = pressure(targets.points[:, :2]) - (2 + targets.points[:, 0])
    np.testing.assert_allclose(targets["misfit"], misfit, atol=1e-12)
    expected = misfit @ misfit / 2 + 1e-3 * result.control @ result.control / 2
    assert result.summary["objective"] == pytest.approx(expected, rel=1e-12)


def test_a_mesh_worth_sharing_gets_whole_factors_unless_memory_or_the_user_forbids(tmp_path):
    fine = {"problem.mesh.box.cells": [200, 200]}
    cases = [
        ({}, "a whole factor on each rank"),
        ({"solver.groups": 1}, "a distributed factor"),
        ({"solver.memory": 0.05}, "a distributed factor"),
    ]
    commands = [
        ["run", SQUARE, "--output", tmp_path / str(number), *flags(fine | case)]
        for number, (case, _) in enumerate(cases)
    ]
    answers, serial = run_commands(commands, 2), run(SQUARE, tmp_path / "serial", fine)
    for number, (answer, (_, factor)) in enumerate(zip(answers, cases, strict=True)):
        assert answer["status"] == [0, 0], answer["err"]
        assert f"1 group(s) of 2 rank(s), with {factor}" in answer["err"][0]
        assert_same_results(hdsa.load(tmp_path / str(number)), serial, 1e-8)
