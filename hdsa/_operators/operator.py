"""The two interfaces that every algorithm is written against."""

from collections.abc import Callable
from dataclasses import dataclass

from hdsa._operators.layout import Array, Block, Layout

# Collective. It leaves its argument unchanged, and callers do not write to what it returns.
type Action = Callable[[Block], Block]


@dataclass(frozen=True)
class Operator:
    """A linear map that acts on blocks of columns."""

    rows: Layout
    columns: Layout
    apply: Action
    apply_transpose: Action

    @property
    def shape(self) -> tuple[int, int]:
        return self.rows.size, self.columns.size

    @property
    def T(self) -> "Operator":
        return Operator(self.columns, self.rows, self.apply_transpose, self.apply)


@dataclass(frozen=True)
class Weight:
    """A symmetric positive definite matrix that defines an inner product."""

    layout: Layout
    apply: Action
    solve: Action
    # This rank's part of the diagonal, where it is known.
    diagonal: Array | None = None
