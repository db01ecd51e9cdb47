"""The functions φ_i that a vector of controls or parameters multiplies."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal

from scipy import sparse

from hdsa._fem.geometry import Domain, Located
from hdsa._operators import Array, Layout
from hdsa._parallel import Halo
from hdsa._results import Dataset

type Kind = Literal["field", "boundary", "points", "functions"]


@dataclass(frozen=True)
class Basis:
    """This rank's view of `size` functions: those numbered `ids`, which the arrays follow."""

    kind: Kind
    size: int
    ids: Array
    # Their values at the local nodes of `space`; None for numbers that stand for no function.
    values: sparse.csr_array | None
    # This rank's share of their Gram matrix and of their integrals.
    mass: sparse.csr_array
    integrals: Array
    # A point for each function, with cells between them. Collective.
    geometry: Callable[[], Dataset]
    # The scalar Lagrange space that holds them; None for the domain's hats.
    space: Any = None
    # Whether each is one of that space's own functions.
    is_nodal: bool = False
    # Whether it is the one constant.
    is_uniform: bool = False
    # If each is one cell's indicator, those cells' numbers in the mesh source.
    cell_ids: Array | None = None
    # What `dataset` does, if the values belong on cells.
    on_cells: Callable[[dict[str, Array]], Dataset] | None = None

    @property
    def is_finite(self) -> bool:
        """Whether the functions are a few that the user chose, and not those of a mesh."""
        return self.kind in ("points", "functions")

    def dataset(self, arrays: dict[str, Array]) -> Dataset:
        """What shows arrays with a row for each function, of all ranks in turn. Collective."""
        return self.on_cells(arrays) if self.on_cells else self.geometry().with_point_data(arrays)

    def nodes(self, domain: Domain) -> Array:
        """The points of `ids`. Collective."""
        points = self.geometry().points
        return Halo(Layout.from_local_size(len(points), domain.comm), self.ids).fetch(points)

    def evaluation(self, domain: Domain, located: Located) -> sparse.csr_array:
        """The functions' values at the points that this rank answers for."""
        if self.values is None:
            raise TypeError("these numbers stand for no functions")
        return located.evaluation(self.space or domain.hats, self.values.shape[0]) @ self.values
