"""Many calls of `hdsa.run` in one process, with their results kept: does anything run out?

python benchmarks/many_runs.py [CALLS]
"""

import resource
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

from mpi4py import MPI

import hdsa
from hdsa_problems.darcy import Darcy

PROBLEM = Darcy(
    mesh={"box": {"lower": [0, 0], "upper": [4, 2], "cells": [4, 2]}},
    permeability=1,
    boundaries={"sea": {"where": "xmin", "pressure": 100}},
    injectors={"points": [[3, 1]], "radius": 0.9},
    targets={"points": [[3, 1]], "pressure": 102},
    regularization=1e-6,
    uncertain={"permeability": {"level": 0.2}},
)


def free_communicators():
    made = []
    with suppress(MPI.Exception):
        while len(made) < 4096:
            made.append(MPI.COMM_SELF.Dup())
    for each in made:
        each.Free()
    return len(made)


def describe(calls, started):
    files = len(list(Path("/proc/self/fd").iterdir()))
    maps = len(Path("/proc/self/maps").read_text().splitlines())
    megabytes = int(Path("/proc/self/statm").read_text().split()[1]) * resource.getpagesize() / 1e6
    print(
        f"{calls:5} calls, {time.perf_counter() - started:4.0f} s: {files} open files, {maps} "
        f"memory maps, {megabytes:.0f} MB, {free_communicators()} free communicators",
        flush=True,
    )


def main(calls):
    resource.setrlimit(resource.RLIMIT_NOFILE, (1024, 1024))
    kept, started = [], time.perf_counter()
    with tempfile.TemporaryDirectory() as folder:
        for call in range(1, calls + 1):
            output = Path(folder, str(call))
            kept.append(hdsa.run(PROBLEM, output=output, overrides={"output.report": False}))
            if call == 1 or call % max(calls // 4, 1) == 0:
                describe(call, started)
        changes = {float(result.predict({"permeability": 1.0})[0]) for result in kept}
    print(f"The {len(kept)} kept results predict from {min(changes):.9g} to {max(changes):.9g}.")


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 2000)
