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
    """What `gsvd` returns: the approximation A ≈ U diag(sigma) Vᵀ T.

    It holds plain arrays, so using it is not collective.
    """

    U: Block
    """This rank's rows of the left singular vectors, as columns with Uᵀ S U = I."""
    sigma: Array
    """The singular values, largest first. Every rank has them all."""
    V: Block
    """This rank's rows of the right singular vectors, as columns with Vᵀ T V = I."""
    applications: dict[str, int]
    """How many vectors "A", "AT", "S", "S_inverse", "T" and "T_inverse" were applied to."""
    error_estimate: float | None
    """If a `tolerance` was given, a bound on the error relative to the norm of A; otherwise None.

    It holds with probability 0.999. The norm of a matrix E is the most that the length of E x,
    measured with S, can be for an x whose length is 1, measured with T.
    """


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
    """The largest singular values of A and their vectors, with lengths measured by S and T.

    This is the generalized singular value decomposition (GSVD). The first singular value is the
    most by which A can stretch a vector x, where x has the length √(xᵀ T x) and y = A x the length
    √(yᵀ S y). The method applies A to a few random vectors, the sketch, and so needs only products
    with A and Aᵀ, never their entries. Collective: with MPI, all ranks call it together.

    Args:
        A: An m × n array, sparse matrix, LinearOperator, PETSc Mat or `Operator`.
        S: The m × m weight of the space that A maps to. It is symmetric positive definite, and of
            one of the same kinds or a `Weight`. None is the identity.
        T: Likewise, the n × n weight of the space that A acts on.
        rank: How many singular values to find, k. At most min(m, n) come back.
        tolerance: In place of `rank`, the error to reach, relative to the norm of A.
        oversampling: How many vectors the sketch has beyond k, p. With `tolerance`, how many each
            step adds, at least 10.
        iterations: How often the sketch is passed through Aᵀ and A again, q. More are needed if
            the singular values fall slowly. The default method applies A and Aᵀ to
            (q + 1) min(k + p, m, n) vectors each.
        seed: Fixes the sketch, whatever the number of ranks.
        method: "subspace" suits most problems, and "krylov" is more accurate for more memory if
            the singular values fall slowly. "transposed" starts from Aᵀ. "two_sided",
            "eigen_right", "eigen_left" and "eigen_augmented" are there for comparison.
        T_inverse: A matrix, or a function of a block of columns, that solves with T in place of
            the built-in solver.
        preconditioner: A matrix L with L Lᵀ ≈ T⁻¹, or "diagonal" for diag(T)^-1/2. The sketch
            becomes L G, for a random matrix G, which helps if T is ill-conditioned. Not used with
            `tolerance`, whose sketch has the covariance T⁻¹ itself.
        distribution: Of the entries of G: "gaussian", or "rademacher" for ±1.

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
