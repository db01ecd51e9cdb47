"""What the output folder holds, and what never happens to it."""

import csv
import json
import shutil
import sys
from pathlib import Path

import numpy as np
import pytest
import pyvista
from support import CUBE, HDSA, PROGRAMS, ROOT, SQUARE, config, flags, launch, run

import hdsa
from hdsa._results.folder import OutputFolder

ONLY_LEFT = {"problem.uncertain": {"left": {"level": 0.3}}}


def snapshot(folder):
    files = (path for path in folder.rglob("*") if path.is_file() and ".hdsa" not in path.parts)
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}


def test_summary_repeats_the_run(tmp_path):
    first = run(config("aquifer"), tmp_path / "first")
    assert {"hdsa", "dolfinx", "petsc", "numpy"} <= set(first.summary["versions"])
    assert first.summary["seed"] == first.summary["study"]["analysis"]["seed"] == 0
    (tmp_path / "again.yaml").write_text(json.dumps(first.summary["study"]))
    again = run(tmp_path / "again.yaml", tmp_path / "again")
    assert again.summary["singular_values"] == pytest.approx(first.summary["singular_values"])


def test_datasets_have_real_cells_and_the_promised_arrays(tmp_path):
    result = run(CUBE, tmp_path)
    volume = pyvista.read(tmp_path / "parameters" / "permeability.vtu")
    assert volume.compute_cell_sizes()["Volume"] == pytest.approx(np.full(64, 1 / 64))
    assert pyvista.read(tmp_path / "parameters" / "left.vtu").area == pytest.approx(1)
    np.testing.assert_array_equal(
        volume["sensitivity_index"], result.parameters["permeability"].index
    )
    np.testing.assert_array_equal(volume["sensitivity_index_upper"], volume["sensitivity_index"])
    np.testing.assert_array_equal(
        volume["right_singular_vector_2"], result.parameters["permeability"].modes[:, 1]
    )
    solution = pyvista.read(tmp_path / "solution.vtu")
    assert solution.volume == pytest.approx(1)
    assert {"pressure", "uncontrolled_pressure", "adjoint"} <= set(solution.point_data)
    x, y, z = solution.cell_centers().points.T
    assert solution["permeability"] == pytest.approx(np.exp(np.sin(5 * x) * np.cos(3 * y) + z))
    wells = pyvista.read(tmp_path / "injectors.vtu")
    np.testing.assert_array_equal(wells["rate"], result.summary["control"])
    np.testing.assert_array_equal(wells["left_singular_vector_1"], result.control_modes[:, 0])


def test_a_mode_moves_the_control_along_its_partner(tmp_path):
    result = run(CUBE, tmp_path)
    change = result.predict({name: each.modes[:, 2] for name, each in result.parameters.items()})
    assert change == pytest.approx(result.singular_values[2] * result.control_modes[:, 2])
    with pytest.raises(hdsa.InputError, match="Did you mean 'left'"):
        result.predict({"lift": 1})
    with pytest.raises(hdsa.InputError, match="or 25"):
        result.predict({"left": [1, 2]})


def test_names_stay_text(tmp_path):
    wells = tmp_path / "wells.csv"
    wells.write_text('name,x,y\n"<b>a&b</b>",0.3,0.3\n=1+1,0.7,0.4\nMüller 3,0.5,0.7\n')
    boundaries = {
        "../<b>": {"where": "xmin", "pressure": 1},
        "..<B>": {"where": "xmax", "pressure": 2},
    }
    overrides = {
        "problem.injectors": {"file": str(wells), "radius": 0.2},
        "problem.boundaries": boundaries,
        "problem.uncertain": {name: {"level": 0.1} for name in boundaries},
    }
    summary = run(SQUARE, tmp_path / "out", overrides).summary
    files = [entry["file"] for entry in summary["parameters"].values()]
    assert files == ["parameters/b.vtu", "parameters/B_2.vtu"]
    names = pyvista.read(tmp_path / "out" / "injectors.vtu")["name"]
    assert list(names) == ["<b>a&b</b>", "=1+1", "Müller 3"]
    with (tmp_path / "out" / "tables" / "injectors.csv").open(encoding="utf-8-sig") as file:
        rows = list(csv.DictReader(file))
    assert [row["name"] for row in rows] == ["<b>a&b</b>", "'=1+1", "Müller 3"]
    assert [float(row["rate"]) for row in rows] == summary["control"]


def test_table_of_the_largest_indices(tmp_path):
    found = run(SQUARE, tmp_path).parameters["permeability"]
    with (tmp_path / "tables" / "largest_indices.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["quantity"] == "permeability"]
    assert [float(row["index"]) for row in rows] == sorted(found.index, reverse=True)[:100]
    assert [float(rows[0][axis]) for axis in "xy"] == list(found.points[found.index.argmax()])


def test_a_new_run_replaces_only_its_own_files(tmp_path):
    run(SQUARE, tmp_path)
    (tmp_path / "notes.txt").write_text("mine")
    (tmp_path / "parameters" / "mine.vtu").write_text("mine too")
    run(SQUARE, tmp_path, ONLY_LEFT)
    files = snapshot(tmp_path)
    assert files["notes.txt"] == b"mine"
    assert {name for name in files if name.startswith("parameters/")} == {
        "parameters/left.vtu",
        "parameters/mine.vtu",
    }
    assert not (tmp_path / ".hdsa").exists()


@pytest.mark.parametrize("name", ["summary.json", "targets.vtu", "manifest.json", "tables"])
def test_a_foreign_file_in_the_way_stops_the_run(tmp_path, name):
    (tmp_path / name).write_text("mine")
    with pytest.raises(hdsa.InputError, match=f"{name} is in the way"):
        run(SQUARE, tmp_path)
    assert snapshot(tmp_path) == {name: b"mine"}


def test_a_failed_run_leaves_the_earlier_result_whole(tmp_path, monkeypatch):
    run(SQUARE, tmp_path)
    before = snapshot(tmp_path)

    def full_disk(*arguments):
        raise OSError("No space left on device")

    monkeypatch.setattr("hdsa._study.output.optimum_files.solution_dataset", full_disk)
    with pytest.raises(OSError, match="No space"):
        run(SQUARE, tmp_path, ONLY_LEFT)
    assert snapshot(tmp_path) == before


@pytest.mark.parametrize("moves", [0, 5, 13])
def test_an_interrupted_move_is_finished_by_the_next_reader(tmp_path, monkeypatch, moves):
    run(SQUARE, tmp_path)
    replace, done = Path.replace, []

    def interrupted(self, target):
        if "ready" in self.parts:
            if len(done) == moves:
                raise KeyboardInterrupt
            done.append(self)
        return replace(self, target)

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(Path, "replace", interrupted)
        run(SQUARE, tmp_path, ONLY_LEFT)
    assert not (tmp_path / "summary.json").exists()
    assert list(hdsa.load(tmp_path).parameters) == ["left"]
    assert set(snapshot(tmp_path)) == set(
        json.loads((tmp_path / "manifest.json").read_text())["hdsa_files"]
    )


def test_two_runs_cannot_share_a_folder(tmp_path):
    with OutputFolder(tmp_path).claimed(), pytest.raises(hdsa.InputError, match="another hdsa"):
        run(SQUARE, tmp_path)


def test_results_of_format_version_1_open_without_dolfinx():
    done = launch(
        [sys.executable, PROGRAMS / "without_dolfinx.py", ROOT / "tests/stored/version_1"]
    )
    assert done.returncode == 0, done.stderr
    assert "dolfinx-solver-real" in done.stderr


def test_the_study_of_format_version_1_gives_the_same_results(tmp_path):
    stored = hdsa.load(ROOT / "tests" / "stored" / "version_1")
    (tmp_path / "study.yaml").write_text(json.dumps(stored.summary["study"]))
    now = run(tmp_path / "study.yaml", tmp_path / "out")
    for name, old in stored.parameters.items():
        assert now.parameters[name].index == pytest.approx(old.index)
        assert now.predict({name: 1}) == pytest.approx(stored.predict({name: 1}))


@pytest.mark.skipif(not shutil.which("pvpython"), reason="ParaView is not installed")
def test_paraview_reads_what_pyvista_reads(tmp_path):
    run(config("aquifer"), tmp_path / "serial")
    command = [*HDSA, "run", CUBE, "--output", tmp_path / "parallel", *flags({"solver.groups": 1})]
    assert launch(command, ranks=2).returncode == 0
    files = sorted(tmp_path.rglob("*.vtu"))
    # Debian's pvpython takes its library from the first python3 on the path.
    done = launch(
        [shutil.which("pvpython"), PROGRAMS / "paraview_values.py", *files],
        env={"PATH": "/usr/bin:/bin"},
    )
    assert done.returncode == 0, done.stderr
    for path, line in zip(files, done.stdout.splitlines(), strict=True):
        grid = pyvista.read(path)
        arrays = {"points": grid.points, **grid.point_data, **grid.cell_data}
        expected = {name: array.ravel().tolist() for name, array in arrays.items()}
        assert json.loads(line) == {"cells": grid.n_cells, **expected}
