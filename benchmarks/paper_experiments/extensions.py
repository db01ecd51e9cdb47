"""What hdsa adds to the paper: the block Krylov method, and a tolerance in place of a rank."""

from itertools import product

import numpy as np

from hdsa import gsvd

from .matrices import Case, four_cases, minij, random_weight
from .report import Report
from .sweeps import SEEDS


def krylov(report: Report, size: int = 500, rank: int = 10) -> None:
    S, T = minij(size), random_weight(size, 1e4)
    flat = np.arange(1, size + 1) ** -0.1
    case = Case(np.linalg.solve(np.linalg.cholesky(S).T, (np.linalg.cholesky(T) * flat).T), S, T)
    rows = []
    for steps in (1, 2, 4):
        row: list[object] = [steps]
        for method in ("subspace", "krylov"):
            options = {"rank": rank, "iterations": steps, "method": method}
            runs = [gsvd(case.A, S, T, seed=seed, **options) for seed in SEEDS]
            error = np.median([np.max(1 - run.sigma / flat[:rank]) for run in runs])
            row += [runs[0].applications["A"], f"{error:.1e}"]
        rows.append(row)
    title = f"Largest relative error in {rank} singular values, σⱼ = j^-0.1, n = {size}"
    header = ["q", "Applications of A", "subspace", "Applications of A", "krylov"]
    report.table(title, header, rows)


def tolerance(report: Report) -> None:
    rows = []
    for label, case in four_cases().items():
        met, slack, spare = [], [], []
        relative = case.exact.sigma / case.exact.sigma[0]
        for goal, steps, seed in product((1e-1, 1e-2, 1e-3), (0, 1), range(50)):
            result = gsvd(case.A, case.S, case.T, tolerance=goal, iterations=steps, seed=seed)
            error = case.error(result) / case.exact.sigma[0]
            met.append(error <= goal)
            slack.append(result.error_estimate / error)
            spare.append(len(result.sigma) - np.count_nonzero(relative > goal))
        rows.append([label, f"{sum(met)} of {len(met)}", np.median(slack), int(np.median(spare))])
    header = ["Case", "Tolerance met", "Estimate over error", "Triplets above the fewest possible"]
    report.table("Tolerances 1e-1, 1e-2 and 1e-3 at q = 0 and 1: medians", header, rows)
