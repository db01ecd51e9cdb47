"""A second derivative of a Lagrangian that is a sum over time steps. It is never assembled."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from scipy import sparse

from hdsa._operators import Array, Layout
from hdsa._optimality.trajectory.trajectory import Trajectory
from hdsa._parallel import SparseMatrix
from hdsa._progress import counted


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
        total = self.zeros(tail)
        for level in counted("time steps", range(count), count):
            if (term := part(level)) is not None:
                self.add(total, level, term)
        return self.finished(total)

    def zeros(self, tail: tuple[int, ...]) -> Array:
        """For `add` and then `finished`."""
        return np.zeros(
            (self.layout.local_size if self.numbers is None else self.layout.size, *tail)
        )

    def add(self, total: Array, level: int, term: Array) -> None:
        if self.numbers is None or self.factors is None:
            total += term
        else:
            np.add.at(total, self.numbers[level], (term.T * self.factors[level]).T)

    def finished(self, total: Array) -> Array:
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
                matrix @ read(step - behind)
                for lag, behind in self.lags
                if behind <= (step := level + lag) < self.count
                and (matrix := self.term(step, lag, behind)) is not None
            ]
            for product in products[1:]:
                products[0] += product
            return products[0] if products else None

        return self.rows.total(part, self.count, block.shape[1:])

    def products(self, level: int, block: Array) -> Iterator[tuple[int, Array]]:
        """What one level of the columns gives each step, for rows that are no trajectory."""
        for _, behind in self.lags:
            step = level + behind
            if step < self.count and (matrix := self.term(step, 0, behind)) is not None:
                if _is_thin(matrix):
                    yield step, _thin_product(matrix, block)
                else:
                    yield step, matrix @ (block := _by_rows(block))

    def dense(self) -> Array:
        """This rank's rows, for the derivative by θ and by the controls or the rows h."""
        total, side = (
            np.zeros((self.rows.layout.local_size, self.columns.layout.size)),
            self.columns,
        )
        for step in counted("time steps", range(self.count), self.count):
            if (matrix := self.term(step, 0, 0)) is None:
                continue
            layout = matrix.columns.layout
            product = matrix @ layout.identity()
            if side.numbers is None or side.factors is None:
                total += product
            else:
                numbers, factors = (
                    layout.gather(each[step]) for each in (side.numbers, side.factors)
                )
                total[:, numbers[factors > 0]] += (product * factors)[:, factors > 0]
        return total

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


def _is_thin(matrix: SparseMatrix) -> bool:
    return bool(matrix.part.format == "csr" and 16 * matrix.part.nnz <= matrix.part.shape[1])


def _thin_product(matrix: SparseMatrix, block: Array) -> Array:
    """SciPy would reorder a whole block of columns to read a few of its rows."""
    part = matrix.part
    used, columns = np.unique(part.indices, return_inverse=True)
    narrow = sparse.csr_array((part.data, columns, part.indptr), (part.shape[0], len(used)))
    return matrix.rows.add_up(narrow @ matrix.columns.fetch(block)[used])


def _by_rows(block: Array) -> Array:
    """Pieces that fit the cache transpose much faster."""
    if block.flags.c_contiguous:
        return block
    copy = np.empty(block.shape)
    for start in range(0, len(block), 256):
        copy[start : start + 256] = block[start : start + 256]
    return copy
