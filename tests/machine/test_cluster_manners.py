"""Launchers, compile locks, threads, and a rank that fails alone."""

import sys

import pytest
from support import HDSA, SQUARE, flags, launch

from hdsa._parallel.planning import count_groups, uses_direct_solver
from hdsa._settings.run import Solver

ONE_FORM = """
import sys, ufl
from hdsa._fem.assembly import compile_form
from dolfinx import mesh
from mpi4py import MPI
import ffcx.compiler

original = ffcx.compiler.compile_ufl_objects
def announced(*arguments, **options):
    print("compiling")
    return original(*arguments, **options)
ffcx.compiler.compile_ufl_objects = announced
compile_form(1 * ufl.dx(mesh.create_unit_square(MPI.COMM_SELF, 1, 1)), MPI.COMM_SELF)
"""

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

THREADS = """
import os, sys
from threadpoolctl import threadpool_info
from hdsa._study.api import opened

with opened(sys.argv[1], {}) as (_, world):
    threads = world.allreduce(max(pool["num_threads"] for pool in threadpool_info()))
    assert threads <= max(world.size, os.cpu_count()), threads
"""


def test_forms_compile_once_and_a_stale_lock_is_cleared(tmp_path):
    cache = {"XDG_CACHE_HOME": str(tmp_path)}
    assert launch([sys.executable, "-c", ONE_FORM], 3, cache).stdout.count("compiling") == 1
    # What a job leaves that is killed while it compiles.
    (finished,) = tmp_path.rglob("*.c.cached")
    finished.unlink()
    again = launch([sys.executable, "-c", ONE_FORM], env=cache)
    assert (again.returncode, again.stdout) == (0, "compiling\n")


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


def test_blas_threads_share_the_cores():
    unset = dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"], "")
    done = launch([sys.executable, "-c", THREADS, SQUARE], 2, unset)
    assert done.returncode == 0, done.stderr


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
