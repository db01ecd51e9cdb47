"""The randomized solver for the symmetric generalized eigenproblem."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from hdsa._algebra import as_operator, as_weight, conventional_signs, weighted_qr
from hdsa._errors import InputError
from hdsa._operators import (
    Action,
    Array,
    Block,
    Distribution,
    Operator,
    Weight,
    check_integer,
    check_same_rows,
    check_symmetric,
    checked,
    counted,
    counted_weight,
)
from hdsa.linalg._sketch import Sketch


@dataclass(frozen=True, eq=False)
class Eigenpairs:
    """What `eigh` returns: numbers λ and vectors x with A x ≈ λ B x.

    It holds plain arrays, so using it is not collective.
    """

    values: Array
    """The eigenvalues λ, in descending order. Every rank has them all."""
    vectors: Block
    """This rank's rows of the eigenvectors, as the columns of a matrix X with Xᵀ B X = I."""
    applications: dict[str, int]
    """How many vectors "A", "B" and "B_inverse" were applied to."""


def eigh(
    A: Any,
    B: Any = None,
    *,
    rank: int,
    oversampling: int = 10,
    iterations: int = 1,
    seed: int = 0,
    B_inverse: Any = None,
    preconditioner: Any = None,
    distribution: Distribution = "gaussian",
) -> Eigenpairs:
    """The `rank` eigenvalues of A x = λ B x that are largest in magnitude, and their vectors.

    A is symmetric and may be indefinite. B is symmetric positive definite, or None for the
    identity. Like `gsvd`, the method needs only products: it applies A to
    (iterations + 2)(rank + oversampling) vectors. The kinds of matrices and the other arguments
    are those of `gsvd`, with B in the place of T. Collective.
    """
    check_integer(rank, "rank", 1)
    check_integer(oversampling, "oversampling", 0)
    check_integer(iterations, "iterations", 0)
    sketch = Sketch(seed, distribution, preconditioner)
    operator = as_operator(A, "A")
    layout = operator.rows
    if operator.columns.size != layout.size or not layout.size:
        raise InputError(f"Shape mismatch: A must be square and not empty, not {operator.shape}.")
    check_same_rows(operator.columns, layout, "the transpose of A")
    # An Operator is taken at its word: its products may be costly, and inexact.
    if not isinstance(A, Operator):
        check_symmetric(checked(operator.apply, layout, "A"), layout, "A")

    tally: dict[str, int] = {}
    apply = counted(operator.apply, layout, "A", tally)
    weight = counted_weight(as_weight(B, "B", layout, B_inverse), "B", tally)
    start = sketch.draw(weight, "B", min(rank + oversampling, layout.size))
    values, vectors = ritz_pairs(apply, weight, "B", weight.solve(apply(start)), iterations)
    dominant = np.sort(np.argsort(-np.abs(values), kind="stable")[:rank])
    vectors = vectors[:, dominant]
    return Eigenpairs(values[dominant], vectors * conventional_signs(vectors, layout), tally)


def ritz_pairs(
    apply: Action, weight: Weight, name: str, image: Block, steps: int
) -> tuple[Array, Block]:
    """All Ritz pairs, descending, in the range of (W⁻¹ A)^steps `image`, which is W⁻¹ A Ω."""
    basis = weighted_qr(image, weight.apply, weight.layout, name).Q
    for _ in range(steps):
        basis = weighted_qr(weight.solve(apply(basis)), weight.apply, weight.layout, name).Q
    projected = weight.layout.inner(basis, apply(basis))
    values, coordinates = np.linalg.eigh((projected + projected.T) / 2)
    return values[::-1], basis @ coordinates[:, ::-1]
