"""Solving with a distributed matrix through a whole factor on each rank."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

import numpy as np
from mpi4py import MPI

from hdsa._collective import together
from hdsa._operators import Array, Block, Layout
from hdsa._parallel import SparseMatrix
from hdsa._solvers.solver import Solver

# A buffer, and for each rank a count, a start in bytes and a type.
type Message = tuple[Block, Array, Array, list[MPI.Datatype]]


class WholeFactor:
    """The ranks trade their rows of all columns for all rows of a few, solve, and trade back.

    That takes about half the time of a solve with a distributed factor. All is collective.
    """

    def __init__(self, matrix: SparseMatrix, factorise: Callable[[SparseMatrix], Solver]) -> None:
        self._rows = matrix.rows.layout
        whole = matrix.whole()
        with together(self._rows.comm):
            self._solver = factorise(whole)
        self.name, self.is_direct, self.iterations = self._solver.name, self._solver.is_direct, 0

    def solve(self, block: Block, transpose: bool = False) -> Block:
        rows, comm = self._rows, self._rows.comm
        columns = Layout.even(block.shape[1], comm)
        tall = np.empty((rows.size, columns.local_size))
        with _strips(np.ascontiguousarray(block, dtype=np.float64), columns) as strips:
            comm.Alltoallw(strips, _bands(tall, rows))
        with together(comm):
            tall = np.ascontiguousarray(self._solver.solve(tall, transpose))
        self.iterations = int(rows.max(self._solver.iterations))
        solution = np.empty(block.shape)
        with _strips(solution, columns) as strips:
            comm.Alltoallw(_bands(tall, rows), strips)
        return solution


def _bands(block: Block, rows: Layout) -> Message:
    """For each rank, its rows of the block."""
    starts = np.array(rows.offsets) * block.shape[1]
    return block, np.diff(starts), starts[:-1] * block.itemsize, [MPI.DOUBLE] * rows.comm.size


@contextmanager
def _strips(block: Block, columns: Layout) -> Iterator[Message]:
    """For each rank, its columns of the block, which MPI then reads or writes in place."""
    starts = np.array(columns.offsets)
    types = [
        MPI.DOUBLE.Create_vector(len(block), width, columns.size).Commit()
        for width in np.diff(starts).tolist()
    ]
    try:
        yield block, np.ones(len(types), dtype=int), starts[:-1] * block.itemsize, types
    finally:
        for each in types:
            each.Free()
