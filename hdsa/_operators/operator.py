"""The two interfaces that every algorithm is written against."""

from collections.abc import Callable
from dataclasses import dataclass

from hdsa._operators.layout import Array, Block, Layout

# Collective. It leaves its argument unchanged, and callers do not write to what it returns.
type Action = Callable[[Block], Block]


@dataclass(frozen=True)
class Operator:
    """A matrix that is known only by its products with vectors.

    Its two functions take a block: a two-dimensional array with a column for each vector, and with
    the rows that this MPI rank holds. They return such a block, and must not change their argument.
    Making an operator is not collective. Its functions are: all ranks call them together, with the
    same number of columns.
    """

    rows: Layout
    """How the ranks share the rows of the matrix, and so those of what `apply` returns."""
    columns: Layout
    """How they share its columns, and so the rows of what `apply` takes."""
    apply: Action
    """Returns the matrix times a block."""
    apply_transpose: Action
    """Returns its plain transpose times a block, without any weights."""

    @property
    def shape(self) -> tuple[int, int]:
        """The numbers of rows and of columns on all ranks together. Not collective."""
        return self.rows.size, self.columns.size

    @property
    def T(self) -> "Operator":
        """The transpose. Not collective."""
        return Operator(self.columns, self.rows, self.apply_transpose, self.apply)


@dataclass(frozen=True)
class Weight:
    """A symmetric positive definite matrix W that defines the inner product xᵀ W y.

    A finite-element mass matrix is the usual example. Make a `Weight` when you have your own solver
    for W. Its functions take and return blocks, as those of an `Operator` do. Making a weight is
    not collective, but all ranks call its functions together.
    """

    layout: Layout
    """How the ranks share the rows."""
    apply: Action
    """Returns W times a block."""
    solve: Action
    """Returns W⁻¹ times a block."""
    diagonal: Array | None = None
    """This rank's entries of the diagonal of W, if known. preconditioner="diagonal" needs them."""
