"""Launchers, threads, and a rank that fails alone."""

import os
import sys

import pytest
from support import HDSA, PROGRAMS, SQUARE, flags, launch, on_shared_ranks, run_program

from hdsa._parallel.planning import count_groups, uses_direct_solver
from hdsa._settings.run import Solver

FAILS_ON_RANK_1 = """
import sys
from mpi4py import MPI
from hdsa._cli import exits, main
from hdsa._optimality.system import StateSolver

exits._PATIENCE_SECONDS = 0
if MPI.COMM_WORLD.rank == 1:
    StateSolver.solve = lambda *arguments: 1 / 0
sys.exit(main.main(sys.argv[1:]))
"""


@pytest.mark.parametrize(
    "variables",
    [
        {"OMPI_COMM_WORLD_SIZE": "4", "OMPI_COMM_WORLD_RANK": "0"},
        {"SLURM_STEP_NUM_TASKS": "4", "SLURM_PROCID": "0"},
    ],
)
def test_a_launcher_of_another_mpi_is_explained(tmp_path, variables):
    done = launch([*HDSA, "run", SQUARE, "--output", tmp_path / "out"], env=variables)
    assert done.returncode == 2
    assert "the launcher does not belong to the MPI" in done.stderr
    assert not (tmp_path / "out").exists()


def test_an_exception_on_one_rank_ends_all(tmp_path):
    arguments = ["run", SQUARE, "--output", tmp_path, *flags({"solver.groups": 1})]
    done = launch([sys.executable, "-c", FAILS_ON_RANK_1, *arguments], ranks=2)
    assert done.returncode == 1
    assert "ZeroDivisionError" in done.stderr
    assert "on rank 1" in done.stderr


@on_shared_ranks
def test_blas_threads_share_the_cores():
    (threads,) = set(run_program(PROGRAMS / "count_threads.py", 2, SQUARE))
    assert int(threads) <= max(2, os.cpu_count())


@on_shared_ranks
def test_ranks_divide_only_the_memory_that_they_share():
    gigabytes = run_program(PROGRAMS / "memory_shares.py", 2)
    assert gigabytes == ["0.3 0.2 0.4 0.2\n"] * 2


def test_ranks_are_split_by_size_and_memory():
    options = Solver()
    assert uses_direct_solver(options, 60_000, 3)
    assert not uses_direct_solver(options, 600_000, 3)
    assert count_groups(options, 8, 5_000, 3, 4e9) == 8
    assert count_groups(options, 8, 60_000, 3, 4e9) == 4
    assert count_groups(options, 7, 60_000, 3, 4e9) == 7
    assert count_groups(options, 8, 200_000, 3, 1e9) == 2
    assert count_groups(options, 2, 600_000, 3, 12e9) == 1
    assert count_groups(options, 1000, 1_000_000, 3, 4e9) == 50
