"""What an ill-conditioned T costs, and what a preconditioner wins back."""

from pathlib import Path

import numpy as np
import scipy.io
from numpy.typing import NDArray

from .accuracy import SUBSPACE
from .matrices import SIZE, Case, low_rank_plus_decay, minij, random_weight
from .report import Report
from .sweeps import Variants, sweep


def condition_numbers(report: Report) -> None:
    A, S = low_rank_plus_decay(SIZE), minij(SIZE)
    cases = {f"κ(T) = 1e{n}": Case(A, S, random_weight(SIZE, 10.0**n)) for n in (1, 4, 7, 10)}
    variants = {**SUBSPACE, "transposed, q = 0": {"method": "transposed", "iterations": 0}}
    sweep(report, "condition", "Condition of T", cases, variants)


def preconditioning(report: Report, nos7: Path | None) -> None:
    T = scipy.io.mmread(nos7).toarray() if nos7 else high_contrast_diffusion()
    name = nos7.stem if nos7 else "generated diffusion matrix"
    L = np.linalg.inv(incomplete_cholesky(T, 1e-4)).T
    factors = {"none": np.eye(len(T)), "diagonal": np.diag(T.diagonal() ** -0.5), "ichol": L}
    conditions = [f"{np.linalg.cond(factor.T @ T @ factor):.1e}" for factor in factors.values()]
    report.table("κ(Lᵀ T L) by preconditioner", ["T", *factors], [[name, *conditions]])
    variants: Variants = {
        "q = 0": {"iterations": 0},
        "q = 0, diagonal": {"iterations": 0, "preconditioner": "diagonal"},
        "q = 0, ichol": {"iterations": 0, "preconditioner": L},
        "q = 1": {},
        "q = 1, ichol": {"preconditioner": L},
    }
    case = Case(low_rank_plus_decay(len(T)), minij(len(T)), T)
    sweep(report, "preconditioning", "Preconditioning", {name: case}, variants)


def high_contrast_diffusion(side: int = 9, contrast: float = 7e7) -> NDArray:
    """Seven-point diffusion in a cube whose core conducts far better than its shell."""
    along = np.diff(np.eye(side + 2)[:, 1:-1], axis=0)
    gradient = np.vstack(
        [np.kron(np.kron(np.eye(side**n), along), np.eye(side ** (2 - n))) for n in range(3)]
    )
    in_core = np.all(np.abs(np.indices((side,) * 3) - side // 2) <= side // 4, axis=0).ravel()
    conductance = np.where(np.abs(gradient) @ in_core == 2, contrast, 1.0)
    return gradient.T * conductance @ gradient


def incomplete_cholesky(matrix: NDArray, drop: float) -> NDArray:
    """Threshold incomplete Cholesky, modified: what is dropped goes to the diagonal."""
    rest, factor = matrix.copy(), np.zeros_like(matrix)
    for j in range(len(matrix)):
        column = rest[j + 1 :, j]
        small = np.abs(column) < drop * np.abs(matrix[j:, j]).sum()
        dropped, kept = j + 1 + np.flatnonzero(small), j + 1 + np.flatnonzero(~small)
        rest[dropped, dropped] += column[small]
        factor[j, j] = np.sqrt(rest[j, j] + column[small].sum())
        factor[kept, j] = column[~small] / factor[j, j]
        rest[np.ix_(kept, kept)] -= np.outer(factor[kept, j], factor[kept, j])
    return factor
