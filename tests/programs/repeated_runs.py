"""Runs that succeed and fail, with results kept: prints the communicators and files that go.

repeated_runs.py STUDY FOLDER
"""

import gc
import sys
from contextlib import suppress
from pathlib import Path
from unittest import mock

from mpi4py import MPI

import hdsa


def free_communicators():
    made = []
    with suppress(MPI.Exception):
        while len(made) < 4096:
            made.append(MPI.COMM_SELF.Dup())
    for each in made:
        each.Free()
    return len(made)


def run(**solver):
    overrides = {"output.report": False, "solver": solver}
    with suppress(hdsa.AnalysisError, hdsa.InputError):
        return hdsa.run(sys.argv[1], output=sys.argv[2], overrides=overrides)


def one_round():
    size = MPI.COMM_WORLD.size
    run(groups=1, method="iterative", max_iterations=2)
    run(groups=1, petsc={"ksp_typ": "cg"})
    kept.extend(run(groups=groups) for groups in {1, size})
    return free_communicators(), -len(list(Path("/dev/fd").iterdir()))


kept = []
gc.disable()  # Much as in a program that keeps very many objects.
try:
    with mock.patch("hdsa._machine.leftovers._RUNS", 1):
        before, after = one_round(), one_round()
finally:
    gc.enable()
assert None not in kept
print(*(earlier - later for earlier, later in zip(before, after, strict=True)))
