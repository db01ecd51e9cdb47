"""Singular values of a Darcy study when the solves with K are inexact."""

import logging
from importlib.util import find_spec
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from numpy.typing import NDArray

import hdsa

from .report import Report

STUDY = Path(__file__).with_name("darcy.yaml")


def inexact_solves(report: Report) -> None:
    if find_spec("dolfinx") is None:
        print("Skipped the inexact solves: DOLFINx is not installed.")
        return
    # Each run would warn that its indices have no probes, and no index is used here.
    logging.getLogger("hdsa").setLevel(logging.ERROR)
    values = {
        f"CG to 1e-{n}": _singular_values(
            {"solver.hessian": "cg", "solver.hessian_tolerance": 10.0**-n}
        )
        for n in (3, 6, 9)
    }
    direct = values["direct"] = _singular_values({"solver.hessian": "dense"})
    # A sketch with a column for every injector spans the range, which makes it exact.
    exact = _singular_values({"solver.hessian": "dense", "analysis.oversampling": 448})
    errors = {label: np.abs(sigma - exact) / exact[0] for label, sigma in values.items()}
    rows = [
        [label, f"{errors[label].max():.1e}", f"{np.abs(sigma - direct).max() / exact[0]:.1e}"]
        for label, sigma in values.items()
    ]
    header = ["Solves with K", "From the exact values", "From the direct solver's"]
    report.table("Inexact solves: largest deviation of a singular value, over σ₁", header, rows)
    indices = np.arange(1, len(exact) + 1)
    report.figure("inexact", indices, ("index j", "error in σⱼ, over σ₁"), {"Darcy study": errors})


def _singular_values(overrides: dict[str, object]) -> NDArray:
    with TemporaryDirectory() as folder:
        result = hdsa.run(STUDY, output=Path(folder) / "results", overrides=overrides)
        return np.array(result.singular_values)
