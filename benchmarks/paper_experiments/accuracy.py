"""Accuracy on the four test matrices."""

import numpy as np
from numpy.typing import NDArray

from hdsa import gsvd
from hdsa.linalg import GSVD, canonical_angles, error_bounds

from .matrices import SIZE, Case, four_cases
from .report import Report
from .sweeps import SEEDS, Variants, sweep

SUBSPACE: Variants = {"q = 0": {"iterations": 0}, "q = 1": {"iterations": 1}}
METHODS: Variants = {
    **SUBSPACE,
    "eigen_right": {"method": "eigen_right", "iterations": 0},
    "two_sided": {"method": "two_sided", "iterations": 0},
}


def four_matrices(report: Report) -> None:
    sweep(report, "matrices", "Four matrices", four_cases(), SUBSPACE)


def methods(report: Report) -> None:
    sweep(report, "methods", "Methods", four_cases(), METHODS)


def values_and_angles(report: Report, rank: int = 50) -> None:
    case = four_cases()["Low rank plus decay"]
    titles = ["Error in σⱼ", "Left angles", "Right angles"]
    panels: dict[str, dict] = {title: {} for title in titles}
    rows = []
    for label, options in METHODS.items():
        runs = [gsvd(case.A, case.S, case.T, rank=rank, seed=seed, **options) for seed in SEEDS]
        curves = np.median([_deviations(case, run) for run in runs], axis=0)
        for title, curve in zip(titles, curves, strict=True):
            panels[title][label] = curve
        cost = runs[0].applications["A"] + runs[0].applications["AT"]
        rows.append([label, cost, *(f"{value:.1e}" for value in np.median(curves, axis=1))])
    header = ["Method", "Applications of A and Aᵀ", *titles]
    report.table(f"Singular values and angles at k = {rank}: median over j", header, rows)
    report.figure("angles", np.arange(1, rank + 1), ("index j", "error, or radians"), panels)


def _deviations(case: Case, result: GSVD) -> list[NDArray]:
    rank, exact = len(result.sigma), case.exact
    return [
        np.abs(result.sigma - exact.sigma[:rank]),
        canonical_angles(result.U, exact.U[:, :rank], case.S),
        canonical_angles(result.V, exact.V[:, :rank], case.T),
    ]


def bounds(report: Report, rank: int = 50) -> None:
    """The theorems are about the projection onto all k + p columns, so nothing is truncated."""
    rows = []
    for label, case in four_cases().items():
        row: list[object] = [label]
        for steps in (0, 1):
            options = {"rank": rank + 10, "oversampling": 0, "iterations": steps}
            worst = max(case.error(gsvd(case.A, case.S, case.T, seed=s, **options)) for s in SEEDS)
            condition = np.linalg.cond(case.T)
            bound = error_bounds(
                case.exact.sigma, SIZE, rank=rank, iterations=steps, condition=condition
            )
            row.append(round(min(bound) / worst))
        rows.append(row)
    title = f"A-priori bound over the largest error seen, k = {rank}"
    report.table(title, ["Case", *SUBSPACE], rows)
