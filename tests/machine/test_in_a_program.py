"""hdsa inside a Python program: what a run leaves behind, and what becomes of Python's warnings."""

import runpy
import sys
import warnings

import pytest
from support import PROGRAMS, SQUARE, flags, launch, on_shared_ranks, run, run_commands, run_program

NOISY = """\
from mpi4py import MPI

import warnings
import dolfinx
import numpy as np
from hdsa_problems.darcy import Darcy

warnings.warn("as the file is read")

class Noisy(Darcy):
    def define(self, model):
        np.log(np.zeros(1))
        warnings.warn("for programmers", DeprecationWarning)
        if MPI.COMM_WORLD.rank == 1:
            warnings.warn("on the second rank")
        super().define(model)
"""
DIVISION = "noisy.py, line 12: RuntimeWarning: divide by zero encountered in log"


def test_runs_leave_no_communicator_or_file_open(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(sys, "argv", ["", str(SQUARE), str(tmp_path)])
    runpy.run_path(str(PROGRAMS / "repeated_runs.py"))
    assert capsys.readouterr().out == "0 0\n"


@on_shared_ranks
def test_nor_do_they_on_two_ranks(tmp_path):
    assert run_program(PROGRAMS / "repeated_runs.py", 2, SQUARE, tmp_path) == ["0 0\n"] * 2


@pytest.fixture
def noisy(tmp_path):
    (tmp_path / "noisy.py").write_text(NOISY)
    return {"problem.type": f"{tmp_path}/noisy.py:Noisy"}


@pytest.mark.filterwarnings("default")
def test_pythons_warnings_reach_the_summary_of_every_run(tmp_path, noisy):
    for _ in range(2):
        with pytest.warns(DeprecationWarning, match="for programmers"):
            found = run(SQUARE, tmp_path / "out", noisy).summary["warnings"]
        assert found == ["noisy.py, line 8: UserWarning: as the file is read", DIVISION]


def test_the_users_filters_hold(tmp_path, noisy):
    with warnings.catch_warnings(action="ignore"):
        assert run(SQUARE, tmp_path / "out", noisy).summary["warnings"] == []


@on_shared_ranks
def test_a_warning_on_any_rank_is_shown_once(noisy):
    (answer,) = run_commands([["check", SQUARE, *flags(noisy)]], 2)
    assert answer["status"] == [0, 0]
    assert answer["err"][0].count(DIVISION) == answer["err"][0].count("on the second rank") == 1


def test_a_script_imports_a_problem_that_begins_as_the_manual_says(tmp_path, noisy):
    done = launch([sys.executable, "-c", "import noisy"], cwd=tmp_path)
    assert done.returncode == 0, done.stderr
