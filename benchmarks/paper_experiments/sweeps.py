"""The error of the truncated rank-k GSVD as k grows, which most of the experiments plot."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from hdsa import gsvd

from .matrices import Case
from .report import BEST, Report

RANKS = np.arange(10, 101, 10)
SEEDS = range(11)

# For each label, the keyword arguments of `gsvd`.
type Variants = dict[str, dict[str, Any]]


def median_errors(case: Case, **options: Any) -> NDArray:
    """At each of RANKS, with the paper's oversampling of 10."""

    def error(rank: int, seed: int) -> float:
        return case.error(gsvd(case.A, case.S, case.T, rank=rank, seed=seed, **options))

    return np.median([[error(rank, seed) for rank in RANKS] for seed in SEEDS], axis=0)


def sweep(
    report: Report, name: str, title: str, cases: dict[str, Case], variants: Variants
) -> None:
    """A panel and a table row for each case; a curve and a column for each variant."""
    panels, rows = {}, []
    for label, case in cases.items():
        errors = {variant: median_errors(case, **options) for variant, options in variants.items()}
        best, norm = case.exact.sigma[RANKS], case.exact.sigma[0]
        rows.append([label, *(np.max(curve / best) for curve in errors.values())])
        panels[label] = {key: curve / norm for key, curve in {**errors, BEST: best}.items()}
    report.table(f"{title}: error over σₖ₊₁ at the worst k", ["Case", *variants], rows)
    report.figure(name, RANKS, ("rank k", "relative error"), panels)
