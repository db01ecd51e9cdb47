"""The script for ParaView."""

import json
import shutil
import subprocess
import sys

import pytest
from report.report_tools import BOLD

import hdsa
from hdsa._report.scene.scene import write_scene

INSPECT = """
import json, runpy, sys
from paraview import simple
runpy.run_path(sys.argv[1])
found = {name: each.GetDataInformation() for (name, _), each in simple.GetSources().items()}
print(json.dumps({name: each.GetNumberOfCells() for name, each in found.items()}))
"""


def test_every_study_gets_the_same_script(solid, strip):
    assert (solid / "paraview_scene.py").read_text() == (strip / "paraview_scene.py").read_text()


@pytest.mark.skipif(not shutil.which("pvpython"), reason="no ParaView")
def test_the_script_opens_everything_after_a_move(solid, tmp_path):
    moved = shutil.copytree(solid, tmp_path / "moved here")
    (tmp_path / "look.py").write_text(INSPECT)
    command = ["pvpython", "look.py", moved / "paraview_scene.py"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True)
    assert "ERR" not in done.stderr
    cells = json.loads(done.stdout.splitlines()[-1])
    quantities = hdsa.load(moved).parameters
    assert {"solution", "injectors", "targets", *quantities} <= set(cells)
    assert 0 < cells[f"{BOLD}: hot spots"] < cells[BOLD]
    index = quantities["permeability"].index
    assert cells["permeability: hot spots"] == (index >= index.max() / 2).sum()


@pytest.mark.skipif(not shutil.which("pvpython"), reason="no ParaView")
def test_the_script_shows_the_worth_and_the_plan(surveyed, tmp_path):
    (tmp_path / "look.py").write_text(INSPECT)
    command = ["pvpython", "look.py", surveyed / "paraview_scene.py"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True)
    assert "ERR" not in done.stderr and "no colour map" not in done.stdout
    cells = json.loads(done.stdout.splitlines()[-1])
    assert (cells["survey"], cells["survey: the plan"]) == (12, 4)
    assert 0 < cells["worth of permeability: hot spots"] < cells["permeability"]


@pytest.mark.skipif(sys.platform != "linux", reason="needs /proc")
@pytest.mark.parametrize("option", [["--script={}"], ["--script", "{}"]])
def test_the_script_finds_its_folder_when_paraview_gives_it_no_path(option, tmp_path):
    write_scene(tmp_path / "a=b")
    script = tmp_path / "a=b" / "paraview_scene.py"
    (tmp_path / "paraview.py").write_text("simple = None")
    command = [sys.executable, "-c", script.read_text(), *(each.format(script) for each in option)]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert f"{script.with_name('summary.json')} is missing" in done.stderr
