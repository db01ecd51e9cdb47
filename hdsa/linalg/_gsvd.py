"""The entry point to the generalized singular value decomposition."""

from dataclasses import dataclass
from numbers import Real
from typing import Any

from hdsa._algebra import as_operator, as_weight, conventional_signs
from hdsa._errors import InputError
from hdsa._operators import (
    Array,
    Block,
    Distribution,
    check_choice,
    check_integer,
    counted_operator,
    counted_weight,
)
from hdsa.linalg._adaptive import to_tolerance
from hdsa.linalg._eigenproblems import eigen_augmented, eigen_left, eigen_right
from hdsa.linalg._krylov import krylov
from hdsa.linalg._sketch import Sketch
from hdsa.linalg._subspace import subspace, transposed, two_sided
from hdsa.linalg._weighted import WeightedOperator

_METHODS = {
    "subspace": subspace,
    "krylov": krylov,
    "transposed": transposed,
    "two_sided": two_sided,
    "eigen_right": eigen_right,
    "eigen_left": eigen_left,
    "eigen_augmented": eigen_augmented,
}
_LEAST_TOLERANCE = 1e-12
# Fewer columns would leave the error estimate far above the error.
_LEAST_BLOCK = 10


@dataclass(frozen=True, eq=False)
class GSVD:
    """A ≈ U diag(sigma) Vᵀ T, with Uᵀ S U = I, Vᵀ T V = I and `sigma` descending.

    `U` and `V` hold this rank's rows. `applications` counts the columns that "A", "AT", "S",
    "S_inverse", "T" and "T_inverse" were applied to. With `tolerance=`, `error_estimate` bounds the
    error in the norm from T to S, relative to that of A, with probability 0.999. With `rank=` it
    is None.
    """

    U: Block
    sigma: Array
    V: Block
    applications: dict[str, int]
    error_estimate: float | None


def gsvd(
    A: Any,
    S: Any = None,
    T: Any = None,
    *,
    rank: int | None = None,
    tolerance: float | None = None,
    oversampling: int = 10,
    iterations: int = 1,
    seed: int = 0,
    method: str = "subspace",
    T_inverse: Any = None,
    preconditioner: Any = None,
    distribution: Distribution = "gaussian",
) -> GSVD:
    """The leading singular triplets of A in the inner products S and T. Collective.

    Args:
        A: An m × n array, sparse matrix, LinearOperator, PETSc Mat or `Operator`.
        S, T: Symmetric positive definite, m × m and n × n, of the same kinds or a `Weight`.
            None is the identity.
        rank: The number of triplets, k. At most min(m, n) come back.
        tolerance: In place of `rank`, the error to reach, relative to the norm of A.
        oversampling: Further columns in the sketch, p. With `tolerance`, the columns that each
            step adds, at least 10.
        iterations: Subspace iterations, q. The default method applies A and Aᵀ to
            (q + 1) min(k + p, m, n) columns each.
        seed: Fixes the sketch, whatever the number of ranks.
        method: "subspace", "krylov", "transposed", "two_sided", "eigen_right", "eigen_left" or
            "eigen_augmented".
        T_inverse: A matrix, or a function of a block of columns, that solves with T.
        preconditioner: A matrix L with L Lᵀ ≈ T⁻¹, or "diagonal" for diag(T)^-1/2. The sketch
            becomes L G. Not used with `tolerance`, whose sketch has the covariance T⁻¹ itself.
        distribution: Of the entries of G: "gaussian" or "rademacher".

    Raises:
        InputError: On all ranks, naming the argument at fault.
        AnalysisError: If a solve with a weight fails, or the tolerance is out of reach.
    """
    check_choice(method, "method", _METHODS)
    check_integer(oversampling, "oversampling", 0)
    check_integer(iterations, "iterations", 0)
    sketch = Sketch(seed, distribution, preconditioner)
    _check_goal(rank, tolerance, method, sketch)
    tally: dict[str, int] = {}
    op = _weighted_operator(A, S, T, T_inverse, tally)

    estimate = None
    if rank is not None:
        width = min(rank + oversampling, *op.A.shape)
        U, sigma, V = _METHODS[method](op, sketch, min(rank, width), width, iterations)
    elif tolerance is not None:
        width = max(oversampling, _LEAST_BLOCK)
        (U, sigma, V), estimate = to_tolerance(op, tolerance, seed, width, iterations)
    signs = conventional_signs(U, op.A.rows)
    U *= signs
    V *= signs
    return GSVD(U, sigma, V, tally, estimate)


def _weighted_operator(
    A: Any, S: Any, T: Any, T_inverse: Any, tally: dict[str, int]
) -> WeightedOperator:
    operator = as_operator(A, "A")
    if not min(operator.shape):
        raise InputError(f"A is empty: its shape is {operator.shape}.")
    return WeightedOperator(
        counted_operator(operator, "A", tally),
        counted_weight(as_weight(S, "S", operator.rows), "S", tally),
        counted_weight(as_weight(T, "T", operator.columns, T_inverse), "T", tally),
    )


def _check_goal(rank: Any, tolerance: Any, method: str, sketch: Sketch) -> None:
    if (rank is None) == (tolerance is None):
        raise InputError("Give either rank or tolerance, and not both.")
    has_matrix = not isinstance(sketch.preconditioner, str | None)
    if has_matrix and method in ("transposed", "eigen_left"):
        raise InputError(
            f"Method '{method}' sketches Aᵀ, which a preconditioner of T does not help. "
            "Use preconditioner='diagonal', which scales by the diagonal of S here."
        )
    if tolerance is None:
        check_integer(rank, "rank", 1)
    elif not isinstance(tolerance, Real) or not _LEAST_TOLERANCE <= float(tolerance) < 1:
        raise InputError(
            f"tolerance is relative to the norm of A and must be at least {_LEAST_TOLERANCE} and "
            f"below 1, not {tolerance!r}."
        )
    elif (method, sketch.distribution) != ("subspace", "gaussian"):
        raise InputError(
            "tolerance needs method='subspace' and distribution='gaussian', on which its error "
            "estimate rests. Give a rank to use another."
        )
