"""The functions φ_i that a vector of controls or parameters multiplies."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

from scipy import sparse

from hdsa._operators import Array
from hdsa._results import Dataset

type Kind = Literal["field", "boundary", "points", "functions"]


@dataclass(frozen=True)
class Basis:
    """This rank's view of `size` functions: those numbered `ids`, which the arrays follow."""

    kind: Kind
    size: int
    ids: Array
    # Their values at the local vertices; None for numbers that stand for no function.
    values: sparse.csr_array | None
    # This rank's share of their Gram matrix and of their integrals.
    mass: sparse.csr_array
    integrals: Array
    # A point for each function, with cells between them. Collective.
    geometry: Callable[[], Dataset]

    @property
    def is_finite(self) -> bool:
        """Whether the functions are a few that the user chose, and not those of a mesh."""
        return self.kind in ("points", "functions")
