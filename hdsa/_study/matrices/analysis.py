"""The same analysis for an optimality system that the user assembled. Needs no DOLFINx."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, gmres, splu

from hdsa._algebra import as_matrix, as_operator, as_weight
from hdsa._errors import AnalysisError, InputError
from hdsa._indices import Derivative, estimate_indices
from hdsa._operators import Action, Block, Layout, Operator, Weight, random_block
from hdsa._progress import collected_warnings, warn
from hdsa._results import TRUSTED_ERROR, Result, analysis_summary, assemble_result
from hdsa._settings import Analysis, validate

_CHUNK = 256


def analyze_kkt(
    K: Any,
    B: Any,
    Pi: Any,
    S: Any = None,
    T: Any = None,
    *,
    quantities: Mapping[str, int] | None = None,
    K_inverse: Any = None,
    analysis: Mapping[str, Any] | None = None,
) -> Result:
    """The indices of D = Pi K⁻¹ B, for an optimality system that you assembled yourself.

    Matrices may be dense, sparse or operators. It runs on one process, and is not collective.

    Args:
        K: The symmetric Hessian of the Lagrangian at the optimum.
        B: Minus the derivative of the Lagrangian's gradient by the parameters.
        Pi: Picks the controls out of K's unknowns.
        S, T: The inner products of controls and of parameters. None is the identity.
        quantities: The count of parameters of each uncertain quantity, in the order of B's
            columns. T must not couple them. By default there is one, named "parameters".
        K_inverse: A function that solves with K for a block of columns. By default a matrix is
            factored, and an operator goes to GMRES.
        analysis: The keys of a study's `analysis` section.
    """
    options = validate(Analysis, dict(analysis or {}), "analysis")
    kkt, right, pick = as_operator(K, "K"), as_operator(B, "B"), as_operator(Pi, "Pi")
    _require_fitting(kkt, right, pick)
    solve = _checked(kkt, K_inverse or _solver(K, kkt))
    D = Operator(
        pick.rows,
        right.columns,
        lambda block: pick.apply(solve(right.apply(block))),
        lambda block: right.apply_transpose(solve(pick.apply_transpose(block))),
    )
    weights = as_weight(S, "S", D.rows), _with_diagonal(as_weight(T, "T", D.columns))
    ranges = _ranges(quantities or {"parameters": D.columns.size}, weights[1])
    derivative = Derivative(D, *weights, ranges, np.ones(D.rows.size, bool))
    with collected_warnings() as warnings:
        error = _estimated_error(kkt, right, pick, solve, options.seed)
        found = estimate_indices(derivative, options)
    summary = analysis_summary(found, options) | {
        "accuracy": {"error": error},
        "warnings": warnings,
    }
    summary["parameters"] = {
        name: {"count": len(rows), "offset": rows.start, "set_index": found.set_indices[name]}
        for name, rows in ranges.items()
    }
    arrays = found.factors._replace(V=found.factors.V[:, : found.rank])._asdict()
    arrays["indices"] = np.column_stack([found.index, found.lower, found.upper, found.truncated])
    return assemble_result(summary, arrays)


def _estimated_error(K: Operator, B: Operator, Pi: Operator, solve: Action, seed: int) -> float:
    """Of D along two random directions, from one step of iterative refinement."""
    right = B.apply(random_block(B.columns, 2, (seed, 25)))
    solution = solve(right)
    size = np.linalg.norm(Pi.apply(solution))
    change = np.linalg.norm(Pi.apply(solve(right - K.apply(solution))))
    error = float(min(5 * change / size, 1.0)) if size else 0.0
    if error > TRUSTED_ERROR:
        warn(
            f"Rounding or the solver may have spoilt the indices by {100 * error:.2g} %. K is "
            "nearly singular: scale its unknowns, raise the regularisation, or pass K_inverse."
        )
    return error


def _require_fitting(K: Operator, B: Operator, Pi: Operator) -> None:
    size = K.rows.size
    if not (K.shape[1] == B.shape[0] == Pi.shape[1] == size) or 0 in (*B.shape, *Pi.shape):
        raise InputError(
            f"Shape mismatch: K is {K.shape}, B is {B.shape} and Pi is {Pi.shape}. K must be "
            "square, with as many rows as B, and as many columns as Pi."
        )
    if not K.rows.is_serial:
        raise InputError("K is distributed; analyze_kkt works on one process.")
    probes = random_block(K.rows, 2, (0,))
    images = K.apply(probes)
    products = probes.T @ images
    if abs(products[0, 1] - products[1, 0]) > 1e-8 * np.linalg.norm(images):
        raise InputError("K is not symmetric. Order its rows as its columns, such as u, z, λ.")


def _solver(K: Any, operator: Operator) -> Action:
    if not (sparse.issparse(K) or isinstance(K, np.ndarray | list | tuple)):
        product = LinearOperator(
            operator.shape, lambda x: operator.apply(x.reshape(-1, 1)), dtype=float
        )
        return lambda block: np.column_stack(
            [gmres(product, column, rtol=1e-11, restart=300, maxiter=20)[0] for column in block.T]
        )
    try:
        return splu(sparse.csc_array(as_matrix(K, "K"))).solve
    except RuntimeError:
        raise AnalysisError("K is singular, so the optimum has no derivative.") from None


def _checked(K: Operator, solve: Action) -> Action:
    def solve_and_check(block: Block) -> Block:
        solution = np.reshape(solve(np.array(block)), block.shape)
        residual = np.linalg.norm(K.apply(solution) - block)
        if not residual <= 1e-5 * np.linalg.norm(block):
            raise AnalysisError(
                f"A solve with K left a relative residual of {residual / np.linalg.norm(block):.0e}"
                ". K may be singular; if it is not, pass a better solver as K_inverse."
            )
        return solution

    return solve_and_check


def _with_diagonal(T: Weight) -> Weight:
    """An operator does not tell its diagonal, so it is read off products with unit vectors."""
    if T.diagonal is not None:
        return T
    chunks = (slice(start, start + _CHUNK) for start in range(0, T.layout.size, _CHUNK))
    parts = [np.diagonal(T.apply(T.layout.identity(chunk))[chunk]) for chunk in chunks]
    return replace(T, diagonal=np.concatenate(parts))


def _ranges(counts: Mapping[str, int], T: Weight) -> dict[str, range]:
    layout: Layout = T.layout
    if sum(counts.values()) != layout.size or min(counts.values()) < 1:
        raise InputError(
            f"quantities has the counts {list(counts.values())}; they must be positive and add up "
            f"to the {layout.size} columns of B."
        )
    ends = np.cumsum(list(counts.values())).tolist()
    ranges = {name: range(end - counts[name], end) for name, end in zip(counts, ends, strict=True)}
    for name, rows in ranges.items():
        inside = np.isin(np.arange(layout.size), rows)
        image = T.apply(inside[:, None] * random_block(layout, 1, (0,)))
        if np.linalg.norm(image[~inside]) > 1e-12 * np.linalg.norm(image):
            raise InputError(f"T couples {name!r} to other quantities. Join them into one.")
    return ranges
