"""The random block Ω = L G that an algorithm starts from."""

from dataclasses import dataclass
from typing import Any, get_args

import numpy as np

from hdsa._algebra import as_operator
from hdsa._errors import InputError
from hdsa._operators import (
    Array,
    Block,
    Distribution,
    Weight,
    check_choice,
    check_integer,
    check_same_rows,
    checked,
    not_positive_definite,
    random_block,
)


@dataclass(frozen=True)
class Sketch:
    seed: int
    distribution: Distribution
    # None, "diagonal", or the matrix L.
    preconditioner: Any

    def __post_init__(self) -> None:
        check_integer(self.seed, "seed", 0)
        check_choice(self.distribution, "distribution", get_args(Distribution.__value__))
        if isinstance(self.preconditioner, str):
            check_choice(self.preconditioner, "preconditioner", ["diagonal"])

    def draw(self, weight: Weight, name: str, columns: int) -> Block:
        """Columns for the operator to act on; ideally their covariance is `weight`'s inverse."""
        if self.preconditioner is None or isinstance(self.preconditioner, str):
            block = random_block(weight.layout, columns, (self.seed, 0), self.distribution)
            if self.preconditioner is not None:
                block /= _root_of_diagonal(weight, name)
            return block
        L = as_operator(self.preconditioner, "preconditioner")
        check_same_rows(L.rows, weight.layout, "preconditioner")
        if L.columns.size != L.rows.size:
            raise InputError(f"Shape mismatch: preconditioner must be square, not {L.shape}.")
        block = random_block(L.columns, columns, (self.seed, 0), self.distribution)
        return checked(L.apply, L.rows, "preconditioner")(block)

    def draw_dual(self, weight: Weight, name: str, columns: int) -> Block:
        """Columns for the transpose to act on; ideally their covariance is `weight` itself."""
        block = random_block(weight.layout, columns, (self.seed, 1), self.distribution)
        if isinstance(self.preconditioner, str):
            block *= _root_of_diagonal(weight, name)
        return block


def _root_of_diagonal(weight: Weight, name: str) -> Array:
    if weight.diagonal is None:
        raise InputError(
            f"preconditioner='diagonal' needs the diagonal of {name}, which is known only by its "
            "products. Pass a Weight that has its diagonal, or the preconditioner as a matrix."
        )
    if weight.layout.sum(np.sum(~(weight.diagonal > 0))):
        raise not_positive_definite(name)
    return np.sqrt(weight.diagonal)[:, None]
