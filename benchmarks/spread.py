"""What priors add to the cost of a run, and whether the randomized spread's intervals hold."""

import argparse
import compileall
import resource
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import yaml
from whole_runs import CONFIGS, HERE, Run, median, spe10_rock, study


def without_priors(name: str) -> dict:
    uncertain = yaml.safe_load((CONFIGS / name).read_text())["problem"]["uncertain"]
    return {f"problem.uncertain.{each}.correlation_length": None for each in uncertain}


def in_cpu_time(name: str, overrides: dict, ranks: int) -> Run:
    """Other work on the machine disturbs this far less than it does the wall time."""

    def used() -> float:
        return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])

    before = used()
    return replace(study(name, overrides, ranks), seconds=used() - before)


def compare(name: str, overrides: dict, ranks: int, repeats: int) -> None:
    cases = [overrides | without_priors(name), overrides]
    rounds = [[in_cpu_time(name, case, ranks) for case in cases] for _ in range(repeats)]
    plain, priors = map(median, zip(*rounds, strict=True))
    print(f"without priors: {plain}\nwith priors: {priors}")
    print(f"its stages: {priors.summary['cost']['seconds']}")
    print(f"CPU time added: {priors.seconds / plain.seconds - 1:.1%}")
    print(f"memory added: {priors.gigabytes / plain.gigabytes - 1:.1%}")


def published(arguments: argparse.Namespace) -> None:
    study("darcy_spread.yaml", {"problem.mesh.box.cells": [20] * 3, "survey": None})
    compare("darcy_spread.yaml", {"survey": None}, arguments.ranks, repeats=3)


def spe10(arguments: argparse.Namespace) -> None:
    compare("spe10.yaml", spe10_rock(arguments.data), arguments.ranks, repeats=1)


def intervals(_: argparse.Namespace) -> None:
    import hdsa

    def run(**analysis: object) -> hdsa.Result:
        overrides = {"survey": None, "output.report": False, "analysis": analysis}
        with tempfile.TemporaryDirectory() as folder:
            return hdsa.run(CONFIGS / "darcy_spread.yaml", output=folder, overrides=overrides)

    exact = run(method="exact")
    std, worth = exact.control_std, np.concatenate([q.worth for q in exact.parameters.values()])
    for seed in range(5):
        found = run(method="randomized", seed=seed)
        spread, products = found.summary["spread"], found.summary["cost"]["applications"]
        held = np.mean((found.control_std_lower <= std) & (std <= found.control_std_upper))
        own = np.concatenate([q.worth for q in found.parameters.values()])
        print(
            f"seed {seed}: {held:.1%} of the intervals hold; largest errors: "
            f"std {abs(found.control_std / std - 1).max():.2%}, "
            f"regret {abs(found.regret / exact.regret - 1):.3%} "
            f"(held: {spread['regret_lower'] <= exact.regret <= spread['regret_upper']}), "
            f"worth {abs(own - worth).max() / worth.max():.2%} "
            f"(spot checks: {spread['worth_error']:.2%}); {sum(products.values())} products"
        )


def picture(_: argparse.Namespace) -> None:
    """The README's: the first panel of three of the report's figures."""
    import hdsa
    from hdsa._report.drawing import compose, house_style, save
    from hdsa._report.figures import measure_plates, spread_plates
    from hdsa._report.stored import Stored

    with tempfile.TemporaryDirectory() as folder, house_style():
        hdsa.run(CONFIGS / "darcy_spread.yaml", output=folder, overrides={"output.report": False})
        stored = Stored(Path(folder))
        plates = [*spread_plates(stored), measure_plates(stored)[0]]
        panels = [replace(plate.views[0], height=3.3) for plate in plates]
        save(compose(panels), HERE.parent / "docs" / "images" / "darcy.png")


if __name__ == "__main__":
    cases = {case.__name__: case for case in (published, spe10, intervals, picture)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("case", choices=cases)
    parser.add_argument("--data", type=Path, help="the permeability of SPE10 model 2")
    parser.add_argument("--ranks", type=int, default=1)
    parsed = parser.parse_args()
    compileall.compile_dir(HERE.parent / "hdsa", quiet=1)  # As installing does.
    cases[parsed.case](parsed)
