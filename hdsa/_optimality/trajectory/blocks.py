"""A second derivative of a Lagrangian that is a sum over time steps. It is never assembled."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from scipy import sparse

from hdsa._operators import Array, Layout
from hdsa._optimality.trajectory.trajectory import Trajectory
from hdsa._parallel import SparseMatrix


@dataclass(frozen=True)
class Side:
    """How the rows or columns of a block relate to those of each step.

    Unless it is told otherwise, every step sees the whole vector.
    """

    layout: Layout
    is_trajectory: bool = False
    # For the rows h, by level: the number of each of this rank's step rows among all, and its
    # factor, which is 0 where the row does not count.
    numbers: Array | None = None
    factors: Array | None = None

    def reader(self, block: Any, count: int) -> Callable[[int], Array]:
        if self.is_trajectory:
            return Trajectory.of(block, count).remembering().level
        numbers, factors = self.numbers, self.factors
        if numbers is None or factors is None:
            return lambda _: block
        whole = self.layout.gather(block)
        return lambda k: (whole[numbers[k]].T * factors[k]).T

    def total(self, part: Callable[[int], Array | None], count: int, tail: tuple[int, ...]) -> Any:
        """From what each level contributes, or None for nothing. The transpose of `reader`."""
        shape = (self.layout.local_size, *tail)
        if self.is_trajectory:
            nothing = np.zeros((shape[0] // count, *tail))
            return Trajectory(count, shape, lambda k: nothing if (x := part(k)) is None else x)
        total = np.zeros(shape if self.numbers is None else (self.layout.size, *tail))
        for k in range(count):
            if (term := part(k)) is None:
                continue
            if self.numbers is None or self.factors is None:
                total += term
            else:
                np.add.at(total, self.numbers[k], (term.T * self.factors[k]).T)
        return total if self.numbers is None else self.layout.sum(total)[self.layout.local]


@dataclass(frozen=True, eq=False)
class StepBlock:
    """Acts as a `SparseMatrix` does. All is collective."""

    rows: Side
    columns: Side
    count: int
    # By how many levels the rows and the columns of each term lie behind its step.
    lags: list[tuple[int, int]]
    # The matrix of a term, from its step and its two lags.
    term: Callable[[int, int, int], SparseMatrix | None]

    def __matmul__(self, block: Any) -> Any:
        read = self.columns.reader(block, self.count)

        def part(level: int) -> Array | None:
            products = [
                _times(matrix, read(step - behind))
                for lag, behind in self.lags
                if behind <= (step := level + lag) < self.count
                and (matrix := self.term(step, lag, behind)) is not None
            ]
            for product in products[1:]:
                products[0] += product
            return products[0] if products else None

        return self.rows.total(part, self.count, block.shape[1:])

    @property
    def T(self) -> "StepBlock":
        def term(step: int, lag: int, behind: int) -> SparseMatrix | None:
            matrix = self.term(step, behind, lag)
            return None if matrix is None else matrix.T

        return StepBlock(self.columns, self.rows, self.count, [(b, a) for a, b in self.lags], term)

    def __abs__(self) -> Self:
        def term(step: int, lag: int, behind: int) -> SparseMatrix | None:
            matrix = self.term(step, lag, behind)
            return None if matrix is None else abs(matrix)

        return replace(self, term=term)

    @property
    def is_zero(self) -> bool:
        """Not as far as the forms tell, or there would be no block."""
        return False


def _times(matrix: SparseMatrix, block: Array) -> Array:
    """SciPy would reorder a whole block of columns to read a few of its rows."""
    part = matrix.part
    if block.flags.c_contiguous or part.format != "csr" or 16 * part.nnz > part.shape[1]:
        return matrix @ block
    used, columns = np.unique(part.indices, return_inverse=True)
    narrow = sparse.csr_array((part.data, columns, part.indptr), (part.shape[0], len(used)))
    return matrix.rows.add_up(narrow @ matrix.columns.fetch(block)[used])
