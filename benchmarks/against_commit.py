"""The long runs beside those of an earlier commit: time, memory, and how far the results differ.

Both versions run the earlier commit's study files, in turn, as whole_runs.py runs them. Only the
case `darcy` has its report on, and `darcy_bare` is the same without.
"""

import argparse
import compileall
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from whole_runs import COARSE_SPE10, HERE, cube, median, spe10_rock, study

FIELD_CONTROL = {
    "problem": {
        "type": "reaction_diffusion",
        "mesh": {"box": {"lower": [0, 0], "upper": [1, 1], "cells": [158, 158]}},
        "diffusivity": 1,
        "reaction": 0,
        "boundary": 0,
        "target": "sin(pi*x)*sin(pi*y)",
        "regularization": 1e-4,
        "uncertain": {"diffusivity": {"level": 0.1}},
    },
    "analysis": {},
}


@dataclass(frozen=True)
class Case:
    file: str
    overrides: dict
    # Further overrides, for a run that only compiles.
    coarse: dict
    ranks: int = 1
    repeats: int = 1


def case_named(name: str, data: Path | None) -> Case:
    if name in ("darcy", "darcy_bare"):
        return Case("darcy.yaml", {"output.report": name == "darcy"}, cube(20), repeats=7)
    if name == "field_control":
        coarse = {"problem.mesh.box.cells": [60, 60]}
        return Case("reaction_diffusion.yaml", FIELD_CONTROL, coarse, repeats=3)
    if name == "tenfold":
        return Case("darcy.yaml", cube(82), cube(20) | {"solver.method": "iterative"}, ranks=2)
    return Case("spe10.yaml", spe10_rock(data), COARSE_SPE10, ranks=2)


def check_out(commit: str, folder: Path) -> None:
    archive = subprocess.check_output(["git", "-C", HERE.parent, "archive", commit])
    subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
    (folder / "problems").rename(folder / "hdsa_problems")
    for code in (folder, HERE.parent / "hdsa"):
        compileall.compile_dir(code, quiet=1)  # As installing does.


def results(summary: dict) -> dict[str, np.ndarray]:
    quantities = summary["parameters"].values()
    return {
        "objective": np.array([summary["objective"]]),
        "singular values": np.array(summary["singular_values"]),
        "set indices": np.array([each["set_index"] for each in quantities]),
        "largest indices": np.array([each["largest"][0]["index"] for each in quantities]),
    }


def compare(name: str, case: Case, earlier: Path) -> None:
    file, versions = earlier / "configs" / case.file, (earlier, None)
    for code in versions:
        study(file, case.overrides | case.coarse, code=code)
    rounds = [
        [study(file, case.overrides, case.ranks, code) for code in versions]
        for _ in range(case.repeats)
    ]
    old, new = map(median, zip(*rounds, strict=True))
    print(f"{name}, {case.ranks} rank(s)\n  earlier: {old}\n  now: {new}")
    # Within a round, so that a drift in the machine's speed falls on both alike.
    gains = [before.seconds / now.seconds for before, now in rounds]
    print(f"  earlier / now: {np.median(gains):.2f}, from {min(gains):.2f} to {max(gains):.2f}")
    for (key, before), now in zip(
        results(old.summary).items(), results(new.summary).values(), strict=True
    ):
        print(f"  {key} differ by {abs(now - before).max() / abs(before).max():.0e}", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    names = ["darcy", "darcy_bare", "field_control", "tenfold", "spe10"]
    parser.add_argument("cases", nargs="+", choices=names)
    parser.add_argument("--commit", default="c2e8b87")
    parser.add_argument("--data", type=Path, help="the permeability of SPE10 model 2")
    parsed = parser.parse_args()
    cases = {name: case_named(name, parsed.data) for name in parsed.cases}
    with tempfile.TemporaryDirectory() as folder:
        check_out(parsed.commit, Path(folder))
        for name, case in cases.items():
            compare(name, case, Path(folder))
