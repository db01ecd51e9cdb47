"""Fields, inactive cells, tables and meshes, as they reach a study."""

import json

import numpy as np
import pytest
import pyvista
from support import SQUARE, assert_same_results, config, run

import hdsa
from hdsa._cli.main import main
from hdsa._readers.meshes.mesh_file import read_mesh

GRID = np.arange(1.0, 13).reshape(3, 4)


def permeability(folder, overrides, study=SQUARE):
    run(study, folder / "out", overrides)
    solution = pyvista.read(folder / "out" / "solution.vtu")
    return solution.cell_centers().points, solution["permeability"]


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({}, GRID),
        ({"scale": 2}, 2 * GRID),
        ({"log": 10, "scale": 1e-6}, 10 ** (GRID - 6)),
        ({"log": "e"}, np.exp(GRID)),
        ({"flip": ["y"]}, GRID[:, ::-1]),
    ],
)
def test_a_grid_is_stretched_over_the_mesh(tmp_path, options, expected):
    np.save(tmp_path / "röck data.npy", GRID)
    field = {"file": str(tmp_path / "röck data.npy"), **options}
    centres, values = permeability(tmp_path, {"problem.permeability": field})
    assert values == pytest.approx(expected[tuple((centres[:, :2] * [3, 4]).astype(int).T)])


def test_inactive_cells_are_the_same_as_a_smaller_mesh(tmp_path):
    (tmp_path / "deck.grdecl").write_text("SPECGRID\n3 1 1 /\nACTNUM\n1 1 0 /\nPERMX\n2 3 5 /\n")
    (tmp_path / "map.asc").write_text(
        "ncols 3\nnrows 1\nxllcorner 0\nyllcorner 0\ndx .5\ndy 1\nNODATA_value -9\n2 3 -9\n"
    )
    (tmp_path / "bare.txt").write_text("2 3 0\n")
    small = run(SQUARE, tmp_path / "small", {"problem.permeability": "where(x < 0.5, 2, 3)"})
    wide = {"problem.mesh.box": {"lower": [0, 0], "upper": [1.5, 1], "cells": [18, 12]}}
    bare = {"file": str(tmp_path / "bare.txt"), "shape": [3, 1]}
    for overrides in (
        {"problem.permeability": {"file": str(tmp_path / "deck.grdecl"), "keyword": "PERMX"}},
        {"problem.permeability": {"file": str(tmp_path / "map.asc")}},
        {"problem.permeability": {**bare, "zeros": "inactive"}},
        {"problem.permeability": bare, "problem.mesh.active": bare},
    ):
        assert_same_results(run(SQUARE, tmp_path / "wide", wide | overrides), small, 1e-10)
    with pytest.raises(hdsa.InputError, match="zeros: inactive"):
        run(SQUARE, tmp_path / "wide", wide | {"problem.permeability": bare})


def test_a_value_per_region(tmp_path):
    centres, values = permeability(tmp_path, {}, config("aquifer"))
    x, y, _ = centres.T
    assert np.all(values[(x < 250) & (y > 70) & (y < 100), :2] == [0.05, 0.01])
    assert np.all(values[(x > 350) & (y < 30), :2] == [40, 10])
    with pytest.raises(hdsa.InputError, match="in none of these regions"):
        run(config("aquifer"), tmp_path, {"problem.permeability": {"regions": {"clay": 1}}})


def test_a_cell_array_of_the_mesh_file(tmp_path):
    box = run(SQUARE, tmp_path / "box")
    mesh = {"file": str(tmp_path / "box" / "solution.vtu")}
    overrides = {"problem.mesh": mesh, "problem.permeability": {"cell_array": "permeability"}}
    assert_same_results(run(SQUARE, tmp_path / "file", overrides), box, 1e-10)


def test_a_lognormal_field_follows_its_law(tmp_path):
    law = {"median": 5, "sigma": 0.5, "correlation_length": 0.03, "seed": 1}
    overrides = {"problem.permeability": {"lognormal": law}, "problem.mesh.box.cells": [60, 60]}
    logarithms = np.log(permeability(tmp_path, overrides)[1])
    assert logarithms.mean() == pytest.approx(np.log(5), abs=0.1)
    assert logarithms.std() == pytest.approx(0.5, abs=0.05)


def test_rows_of_a_table_override_the_study(tmp_path):
    (tmp_path / "targets.csv").write_text(
        "Name;X;Y;Pressure;Weight\na;0,2;0,3;1,5;2\nb;0,8;0,6;;\nc;0,5;0,5;9;0\n"
    )
    (tmp_path / "wells.csv").write_text("x,y,radius\n0.3,0.3,0.2\n0.7,0.4,\n0.5,0.7,0.2\n")
    from_tables = {
        "problem.targets": {"file": str(tmp_path / "targets.csv"), "pressure": 2.5},
        "problem.injectors": {"file": str(tmp_path / "wells.csv"), "radius": 0.2},
    }
    # A weight of 2 is the same point twice, and a weight of 0 is no point.
    listed = {
        "points": [[0.2, 0.3], [0.2, 0.3], [0.8, 0.6]],
        "pressure": "where(x < 0.5, 1.5, 2.5)",
    }
    expected, found = (
        run(SQUARE, tmp_path / "a", {"problem.targets": listed}),
        run(SQUARE, tmp_path / "b", from_tables),
    )
    assert_same_results(found, expected, 1e-9)


def test_a_boundary_by_condition_is_the_same_as_by_side(tmp_path):
    by_condition = run(SQUARE, tmp_path / "a", {"problem.boundaries.left.where": "x <= 0"})
    assert_same_results(by_condition, run(SQUARE, tmp_path / "b"), 1e-12)


def test_check_describes_a_study_and_solves_nothing(capsys, monkeypatch):
    monkeypatch.setattr("hdsa._optimality.system.system.StateSolver", None)
    assert main(["check", str(config("aquifer"))]) == 0
    text = " ".join(capsys.readouterr().out.split())
    for part in (
        "4,807 of type triangle",
        "coast 22 facets",
        "x: 0.05 to 40",
        "5 controls",
        "PDE solves",
    ):
        assert part in text


def test_the_schema_accepts_the_configs_and_refuses_a_typo(capsys):
    jsonschema = pytest.importorskip("jsonschema")
    from hdsa._readers.yaml.yaml_file import read_yaml

    assert main(["schema"]) == 0
    validator = jsonschema.Draft202012Validator(json.loads(capsys.readouterr().out))
    for path in config("darcy").parent.glob("*.yaml"):
        study = read_yaml(path).data
        validator.validate(study)
        study["problem"]["regularisation"] = 1
        assert not validator.is_valid(study)


def test_every_public_mesh_passes_verify(public_data):
    patterns = ("gmsh/*", "other_meshes/*", "xdmf/mesh.xdmf", "xdmf/rect*.xdmf")
    paths = [
        path
        for pattern in patterns
        for path in public_data.glob(pattern)
        if "mixed" not in path.name
    ]
    assert len(paths) == 14
    for path in paths:
        facets = path.with_name("mf.xdmf") if path.name == "mesh.xdmf" else None
        mesh = read_mesh(path, facets)
        corners = mesh.points[mesh.cells]
        centres, group = corners.mean(axis=1), next(iter(mesh.boundaries), None)
        half = f"x <= {np.median(mesh.points[:, 0])}"
        problem = {
            "type": "darcy",
            "mesh": {"file": str(path), "facets": facets and str(facets)},
            "permeability": 1.5,
            "boundaries": {
                "a": {
                    "where": (group.name or group.number) if group else half,
                    "pressure": "2 + sin(x)",
                }
            },
            "injectors": {
                "points": centres[[0, len(centres) // 2]].tolist(),
                "radius": 2 * np.ptp(corners, axis=1).max(),
            },
            "targets": {"points": centres[[0, -1, len(centres) // 3]].tolist(), "pressure": 1},
            "regularization": 1e-2,
            "uncertain": {"permeability": {"level": 0.1}, "a": {"level": 0.1}},
        }
        assert all(check.passed for check in hdsa.verify(SQUARE, overrides={"problem": problem})), (
            path
        )
