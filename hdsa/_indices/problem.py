"""What the indices are computed from."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal, Protocol

import numpy as np

from hdsa._algebra import square_root
from hdsa._operators import Action, Array, Block, Operator, Weight


class AnalysisOptions(Protocol):
    """The `analysis` section of a study, which documents each entry."""

    method: Literal["auto", "exact", "randomized"]
    rank: int
    oversampling: int
    iterations: int
    probes: int
    tolerance: float
    seed: int


@dataclass(frozen=True)
class Derivative:
    """D with its inner products. T has a known diagonal and couples no two quantities.

    Products are collective."""

    D: Operator
    S: Weight
    T: Weight
    # The range of parameters of each uncertain quantity.
    quantities: dict[str, range]
    # Which local controls can move at all.
    free: Array
    # What one product costs, where that is known beforehand.
    solves_per_product: int | None = None
    # How many columns of parameters fit in memory.
    most_columns: float = np.inf
    # Products with a prior's covariance C. With one, C⁻¹ takes the place of T in the GSVD, and T
    # only scales the local indices.
    covariance: Action | None = None
    # The products that the randomized method will need for other ends, and the exact one will not.
    further_products: int = 0
    # Frees memory that only products with D need.
    rest: Callable[[], None] = lambda: None
    applications: Counter[str] = field(default_factory=Counter)

    def apply(self, block: Block, purpose: str) -> Block:
        self.applications[purpose] += block.shape[1]
        return self.D.apply(block)

    def apply_transpose(self, block: Block, purpose: str) -> Block:
        self.applications[purpose] += block.shape[1]
        return self.D.apply_transpose(block)

    def preimages(self, block: Block) -> Block:
        """T⁻¹ times a block, for the T of the GSVD."""
        return (self.covariance or self.T.solve)(block)

    @cached_property
    def root_of_S(self) -> Action:
        return square_root(self.S)

    def rows_of(self, name: str) -> slice:
        """This rank's parameters of one quantity, among its parameters."""
        return local_rows(self.quantities[name], self.D.columns.local)

    @property
    def squared_norms(self) -> Array:
        """T_ii, of this rank's parameters."""
        return np.asarray(self.T.diagonal)

    @property
    def free_count(self) -> int:
        return int(self.D.rows.sum(self.free.sum()))


def local_rows(wanted: range, held: slice) -> slice:
    start, stop = np.clip([wanted.start, wanted.stop], held.start, held.stop) - held.start
    return slice(int(start), int(stop))
