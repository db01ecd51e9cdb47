"""What the tests share: studies, launchers and comparisons."""

import atexit
import json
import os
import shutil
import socket
import subprocess
import sys
import tempfile
from multiprocessing.connection import Connection
from pathlib import Path

import numpy as np
import pytest

import hdsa

ROOT = Path(__file__).parents[1]
CUBE = ROOT / "tests" / "studies" / "cube.yaml"
SQUARE = ROOT / "tests" / "studies" / "square.yaml"
PROGRAMS = ROOT / "tests" / "programs"
# The launcher must be the one that belongs to this environment's MPI.
PATH = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
HDSA = [sys.executable, "-m", "hdsa"]
_PATIENCE = 240
_IMPORT_PATH = os.pathsep.join(filter(None, [str(ROOT / "tests"), os.environ.get("PYTHONPATH")]))

# Keeps tests that call `run_commands` or `run_program` on one worker, which starts the ranks once.
on_shared_ranks = pytest.mark.xdist_group("ranks")

# Each shipped problem, small enough to run in a second.
SMALL_CONFIGS = {
    "aquifer": {},
    "reaction_diffusion": {"problem.mesh.box.cells": [16, 16]},
    "source_inversion": {"problem.mesh.box.cells": [32, 16]},
    "permeability_inversion": {"problem.mesh.box.cells": [14, 14]},
    "elasticity": {"problem.mesh.box.cells": [16, 8]},
    "stokes": {"problem.mesh.box.cells": [24, 8]},
}


def config(name):
    return ROOT / "configs" / f"{name}.yaml"


def run(study, folder, overrides=None):
    return hdsa.run(study, output=folder, overrides={"output.report": False, **(overrides or {})})


def flags(overrides):
    pairs = {"output.report": False, **overrides}.items()
    return [word for key, value in pairs for word in ("--set", f"{key}={json.dumps(value)}")]


def _launcher(ranks):
    return [shutil.which("mpirun", path=PATH), "-n", str(ranks)] if ranks else []


def launch(command, ranks=None, env=None, **options):
    return subprocess.run(
        [*_launcher(ranks), *map(str, command)],
        capture_output=True,
        text=True,
        timeout=_PATIENCE,
        env={**os.environ, "PATH": PATH, **(env or {})},
        **options,
    )


class _Job:
    """Ranks that stay, and run one command line after another."""

    def __init__(self, ranks):
        self._folder = tempfile.TemporaryDirectory(prefix="hdsa-ranks-")
        self._log, address = Path(self._folder.name, "log"), f"{self._folder.name}/socket"
        # Through mpi4py, an exception on one rank aborts the others.
        program = [sys.executable, "-m", "mpi4py", PROGRAMS / "many_commands.py", address]
        with socket.socket(socket.AF_UNIX) as server, self._log.open("w") as log:
            server.bind(address)
            server.listen(ranks)
            server.settimeout(_PATIENCE)
            self._process = subprocess.Popen(
                _launcher(ranks) + program,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                env={**os.environ, "PATH": PATH, "PYTHONPATH": _IMPORT_PATH},
            )
            self._ranks = [Connection(server.accept()[0].detach()) for _ in range(ranks)]

    def run(self, command):
        for rank in self._ranks:
            rank.send((str(Path.cwd()), list(map(str, command))))
        try:
            if all(rank.poll(_PATIENCE) for rank in self._ranks):
                _, *columns = zip(*sorted(rank.recv() for rank in self._ranks), strict=True)
                return dict(zip(("status", "out", "err"), map(list, columns), strict=True))
        except (EOFError, ConnectionError):
            pass
        raise AssertionError(f"the ranks died or hang in {command}:\n{self._log.read_text()}")

    def end(self):
        self._process.terminate()
        self._process.wait()
        self._folder.cleanup()


_jobs = {}
atexit.register(lambda: [job.end() for job in _jobs.values()])


def run_commands(commands, ranks):
    """`hdsa` command lines on ranks that all tests share. For each: all statuses and outputs."""
    job = _jobs.pop(ranks, None) or _Job(ranks)
    try:
        answers = [job.run(command) for command in commands]
    except BaseException:
        job.end()
        raise
    _jobs[ranks] = job
    return answers


def run_program(path, ranks, *arguments):
    """A script on the shared ranks, which it must leave as they were. Returns what each prints."""
    return run_commands([[path, *arguments]], ranks)[0]["out"]


def relative_error(found, expected):
    assert np.shape(found) == np.shape(expected)
    return np.abs(np.subtract(found, expected)).max() / np.abs(expected).max()


def assert_same_results(found, expected, tolerance):
    assert relative_error(found.control, expected.control) < tolerance
    assert relative_error(found.singular_values, expected.singular_values) < tolerance
    for name, wanted in expected.parameters.items():
        got = found.parameters[name]
        np.testing.assert_allclose(got.points, wanted.points, rtol=1e-12, atol=1e-12)
        for array in ("set_index", "index", "lower", "upper", "density"):
            assert relative_error(getattr(got, array), getattr(wanted, array)) < tolerance, array


def assert_matches_reference(folder, reference_file, tolerance=1e-6):
    """Holds the VTK files against values from a separate finite-element code."""
    import pyvista
    from scipy.spatial import KDTree

    reference = json.loads(Path(reference_file).read_text())
    summary = json.loads((folder / "summary.json").read_text())
    for key in ("objective", "control"):
        assert relative_error(summary[key], reference[key]) < tolerance
    count = min(12, len(reference["singular_values"]))
    values = summary["singular_values"][:count], reference["singular_values"][:count]
    assert relative_error(*values) < tolerance
    for name, wanted in reference["parameters"].items():
        entry = summary["parameters"][name]
        grid, places = pyvista.read(folder / entry["file"]), np.array(wanted["coordinates"])
        distance, at = KDTree(grid.points[:, : places.shape[1]]).query(places)
        assert distance.max() < 1e-6 * np.ptp(places)
        assert grid.n_points == entry["count"] == len(places)
        assert relative_error(grid["sensitivity_index"][at], wanted["index"]) < tolerance
        assert relative_error(entry["set_index"], wanted["set_index"]) < tolerance
