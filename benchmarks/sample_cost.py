"""What a sample costs, on one rank and on two, in time and in memory."""

import argparse
import compileall
import json
import tempfile
from pathlib import Path

from whole_runs import CONFIGS, HERE, Run, measure


def sampled(count: int, ranks: int = 1, level: float = 0.1) -> tuple[Run, dict]:
    keys = {"survey": None, "output.report": False, "analysis.linearity": False}
    keys |= {"sampling.count": count, "problem.uncertain.permeability.level": level}
    flags = [
        word for key, value in keys.items() for word in ("--set", f"{key}={json.dumps(value)}")
    ]
    with tempfile.TemporaryDirectory() as folder:
        study = CONFIGS / "darcy_spread.yaml"
        run = measure("hdsa", "run", study, "--output", folder, *flags, ranks=ranks)
        summary = json.loads(Path(folder, "summary.json").read_text())
    seconds, found = summary["cost"]["seconds"], summary["sampling"]
    each = seconds["sampling"] / count
    print(
        f"level {level}, {count} samples, {ranks} rank(s): {run}; a sample takes {each:.2f} s and "
        f"{found['pde_solves'] / count:.0f} solves, or {each / seconds['optimum']:.0%} of the cold "
        f"optimisation's {seconds['optimum']:.2f} s; gains "
        + ", ".join(f"{key} {gain:.0f}" for key, gain in found["gain"].items()),
        flush=True,
    )
    return run, seconds


def cost() -> None:
    for level in (0.1, 0.5):
        sampled(32, level=level)


def ranks() -> None:
    (one, alone), (two, shared) = sampled(96), sampled(96, ranks=2)
    print(f"two ranks are {alone['sampling'] / shared['sampling']:.2f} times faster at sampling,")
    print(f"and {one.seconds / two.seconds:.2f} times over the whole process")


def memory() -> None:
    (few, _), (many, _) = sampled(16), sampled(128)
    print(f"eight times the samples take {1e3 * (many.gigabytes - few.gigabytes):.0f} MB more")


if __name__ == "__main__":
    cases = {case.__name__: case for case in (cost, ranks, memory)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("case", choices=cases)
    compileall.compile_dir(HERE.parent / "hdsa", quiet=1)  # As installing does.
    cases[parser.parse_args().case]()
