"""What constraints and the self-check add to a run: darcy, field_control or self_check."""

import sys
import tempfile
import time
from pathlib import Path
from statistics import median

import yaml

import hdsa
from hdsa._study.stages import self_check as stage
from hdsa_problems.reaction_diffusion import ReactionDiffusion

DARCY = Path(__file__).parents[1] / "configs" / "darcy.yaml"


class Budgeted(ReactionDiffusion):
    """With a limit on the integral of the heating."""

    budget: float | None = None

    def define(self, model: hdsa.Model) -> None:
        control = model.control

        def remembered(*arguments, **keywords):
            heating = control(*arguments, **keywords)
            if self.budget is not None:
                model.constraint("budget", heating * model.dx, upper=self.budget)
            return heating

        model.control = remembered
        super().define(model)


def timed(study, overrides: dict) -> tuple[float, hdsa.Result]:
    """In CPU time, which other work on the machine disturbs least."""
    with tempfile.TemporaryDirectory() as folder:
        start = time.process_time()
        result = hdsa.run(study, output=folder, overrides={"output.report": False, **overrides})
        return time.process_time() - start, result


def compare(rounds: list[list[tuple[float, hdsa.Result]]]) -> None:
    plain, limited = (median(seconds for seconds, _ in runs) for runs in zip(*rounds, strict=True))
    (_, free), (_, bound) = rounds[-1]
    binding = sum(bool(each["binding"]) for each in bound.constraints)
    solves = [each.summary["cost"]["pde_solves"] for each in (free, bound)]
    print(f"without constraints: {plain:.1f} s, {solves[0]:,} solves")
    print(f"{binding} of {len(bound.constraints)} binding: {limited:.1f} s, {solves[1]:,} solves")
    products = [sum(each.summary["cost"]["applications"].values()) for each in (free, bound)]
    print(f"the constraints add {limited / plain - 1:.1%}; products with D: {products}")


def darcy() -> None:
    targets = yaml.safe_load(DARCY.read_text())["problem"]["targets"]
    total = float(timed(DARCY, {})[1].control.sum())
    limits = {
        "problem.injectors.total": {"upper": total - 0.1 * abs(total)},
        "problem.limits": {"grid": targets["grid"], "upper": f"{targets['pressure']} + 0.1"},
    }
    compare([[timed(DARCY, {}), timed(DARCY, limits)] for _ in range(3)])


def field_control() -> None:
    def problem(cells: int, budget: float | None) -> Budgeted:
        return Budgeted(
            mesh={"box": {"lower": [0, 0], "upper": [1, 1], "cells": [cells, cells]}},
            reaction=0,
            target="sin(pi*x)*sin(pi*y)",
            regularization=1e-4,
            uncertain={"diffusivity": {"level": 0.1}},
            budget=budget,
        )

    timed(problem(4, 6.0), {}), timed(problem(4, None), {})  # Compiles the forms.
    for method in ("randomized", "auto"):
        print(f"analysis.method: {method}")
        analysis = {"analysis.method": method}
        compare([[timed(problem(158, budget), analysis) for budget in (None, 6.0)]])


def self_check() -> None:
    """It is run twice, since the first time it assembles the B that the indices need anyway."""
    estimate, again = stage.estimate_accuracy, []

    def twice(*arguments):
        estimate(*arguments)
        start = time.process_time()
        found = estimate(*arguments)
        again.append(time.process_time() - start)
        return found

    stage.estimate_accuracy = twice
    shares = [(timed(DARCY, {})[0], again[-1]) for _ in range(3)]
    print(
        f"the self-check adds {median(check / (whole - 2 * check) for whole, check in shares):.1%}"
    )


if __name__ == "__main__":
    {case.__name__: case for case in (darcy, field_control, self_check)}[sys.argv[1]]()
