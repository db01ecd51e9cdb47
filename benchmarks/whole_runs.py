"""Whole processes of hdsa against the floor, the textbook baseline, and themselves at other sizes.

Forms are compiled beforehand, the report is off, and every rank has one BLAS thread.
"""

import argparse
import compileall
import json
import os
import re
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

HERE = Path(__file__).parent
CONFIGS = HERE.parent / "configs"
# A run that only compiles the forms.
COARSE_SPE10 = {
    "problem.mesh.box.cells": [20, 44, 17],
    "problem.injectors.radius": [90, 75, 15],
    "solver.method": "iterative",
}
# Runs a script or hdsa, and has each rank tell its peak memory as it ends.
MEASURED = """
import atexit, os, resource, runpy, sys
atexit.register(lambda: os.write(2, b"peak kB %d\\n" % resource.getrusage(0).ru_maxrss))
del sys.argv[0]
(runpy.run_module if sys.argv[0] == "hdsa" else runpy.run_path)(sys.argv[0], run_name="__main__")
"""


@dataclass
class Run:
    seconds: float
    gigabytes: float
    output: str
    summary: dict

    def __str__(self) -> str:
        keys = ("pde_solves", "solver_iterations", "hessian_iterations", "applications")
        cost = self.summary.get("cost", {})
        costs = "".join(f", {key} {cost[key]}" for key in keys if cost.get(key))
        return f"{self.seconds:.1f} s, {self.gigabytes:.2f} GB{costs}"


def measure(*arguments: object, ranks: int = 1, code: Path | None = None) -> Run:
    """`code` is a folder with another version of the packages."""
    launcher = shutil.which("mpirun", path=f"{Path(sys.executable).parent}:{os.environ['PATH']}")
    command = [launcher, "-n", ranks, sys.executable, "-P", "-c", MEASURED, *arguments]
    environment = {**os.environ, "OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    environment |= {"PYTHONPATH": str(code)} if code else {}
    start = time.perf_counter()
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, env=environment)
    seconds = time.perf_counter() - start
    if done.returncode:
        raise SystemExit(done.stderr)
    peaks = map(int, re.findall(r"peak kB (\d+)", done.stderr))
    return Run(seconds, sum(peaks) * 1024 / 1e9, done.stdout, {})


def study(file: Path | str, overrides: dict, ranks: int = 1, code: Path | None = None) -> Run:
    pairs = {"output.report": False, **overrides}.items()
    flags = [word for key, value in pairs for word in ("--set", f"{key}={json.dumps(value)}")]
    with tempfile.TemporaryDirectory() as folder:
        command = "hdsa", "run", CONFIGS / file, "--output", folder, *flags
        run = measure(*command, ranks=ranks, code=code)
        run.summary = json.loads(Path(folder, "summary.json").read_text())
    return run


def median(runs: tuple[Run, ...]) -> Run:
    middle = statistics.median_low(run.seconds for run in runs)
    return next(run for run in runs if run.seconds == middle)


def stolen_seconds() -> float:
    """For how long a virtual machine's host has given its cores to others, summed over them."""
    counters = Path("/proc/stat")
    ticks = int(counters.read_text().split()[8]) if counters.exists() else 0
    return ticks / os.sysconf("SC_CLK_TCK")


def cube(cells: int) -> dict:
    return {"analysis.method": "exact", "problem.mesh.box.cells": [cells] * 3}


def published(_: argparse.Namespace) -> None:
    study("darcy.yaml", cube(20))
    measure(HERE / "floor.py", 4, 1, "direct")
    rounds = [
        (
            measure(HERE / "floor.py", 38, 480, "direct"),
            study("darcy.yaml", cube(38)),
            study("darcy.yaml", cube(38), ranks=2),
        )
        for _ in range(5)
    ]
    floor, one, two = map(median, zip(*rounds, strict=True))
    print(f"floor, 480 solves: {floor}\none rank: {one}\ntwo ranks: {two}")
    print(f"one rank / floor: {one.seconds / floor.seconds:.2f}")
    print(f"one rank / two ranks: {one.seconds / two.seconds:.2f}")
    scaled = 96 * float(measure(HERE / "baseline.py", CONFIGS / "darcy.yaml", 3).output)
    print(f"baseline, 3 applications scaled to 96: {scaled:.0f} s")
    print(f"baseline / one rank: {scaled / one.seconds:.0f}")


def tenfold(_: argparse.Namespace) -> None:
    """The small runs lie on both sides of the large one, in case the machine's speed drifts."""
    for method in ("direct", "iterative"):
        study("darcy.yaml", cube(20) | {"solver.method": method})
    runs = [study("darcy.yaml", cube(cells), ranks=2) for cells in (38, 38, 82, 38)]
    large, small = runs.pop(2), median(tuple(runs))
    print(f"38³ cells, two ranks: {small}\n82³ cells, two ranks: {large}")
    print(f"82³ / 38³: {large.seconds / small.seconds:.1f}")


def spe10_rock(data: Path | None) -> dict:
    """The override that names the data."""
    if data is None:
        raise SystemExit("Give --data: spe_perm.dat, or an .npz file with the arrays kx and kz.")
    file = {"file": str(data.absolute()), "shape": [60, 220, 85]}
    return {"problem.permeability": [{**file, "keyword": key} for key in ("kx", "kx", "kz")]}


def spe10(arguments: argparse.Namespace) -> None:
    rock = spe10_rock(arguments.data)
    study("spe10.yaml", rock | COARSE_SPE10)
    print(f"two ranks: {study('spe10.yaml', rock, ranks=2)}")


def field_control(_: argparse.Namespace) -> None:
    uncertain = {"problem.uncertain": {"diffusivity": {"level": 0.2}}}
    study("reaction_diffusion.yaml", uncertain)
    for cells in (79, 158, 316):
        size = {"problem.mesh.box.cells": [cells] * 2}
        run = study("reaction_diffusion.yaml", uncertain | size, ranks=2)
        print(f"{(cells + 1) ** 2} controls and parameters, two ranks: {run}")


if __name__ == "__main__":
    cases = {case.__name__: case for case in (published, tenfold, spe10, field_control)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("case", choices=cases)
    parser.add_argument("--data", type=Path, help="the permeability of SPE10 model 2")
    parsed = parser.parse_args()
    compileall.compile_dir(HERE.parent / "hdsa", quiet=1)  # As installing does.
    started, stolen = time.perf_counter(), stolen_seconds()
    cases[parsed.case](parsed)
    share = (stolen_seconds() - stolen) / (time.perf_counter() - started) / os.cpu_count()
    print(f"CPU time lost to other guests of the host: {share:.1%}")
