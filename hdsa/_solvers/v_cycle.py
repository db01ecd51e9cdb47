"""A multigrid V-cycle on whole blocks.

PETSc builds the hierarchy, but would take one column at a time through it.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from petsc4py import PETSc
from scipy import sparse

from hdsa._operators import Array, Block, Layout
from hdsa._solvers.cycle_kernels import Interpolation, Split, kernels, zeros


@dataclass(frozen=True)
class Coarsening:
    """What lies below a level."""

    interpolation: Interpolation
    cycle: "VCycle | Coarsest"


def coarsening(pc: PETSc.PC, level: int, comm: Any) -> Coarsening:
    """A copy of PETSc's hierarchy below `level`, which counts from the coarsest. Collective."""
    matrix = pc.getMGSmoother(level - 1).getOperators()[1]
    layout, rows = Layout.from_local_size(matrix.local_size[0], comm), _local_rows(matrix)
    interpolation = Interpolation(_local_rows(pc.getMGInterpolation(level)), layout)
    if level == 1:
        return Coarsening(interpolation, Coarsest(rows, layout))
    return Coarsening(interpolation, VCycle(Split(rows, layout), coarsening(pc, level - 1, comm)))


@dataclass(frozen=True)
class VCycle:
    """One level and all below it: a symmetric positive definite approximate inverse."""

    matrix: Split
    below: Coarsening

    def __call__(self, right: Block, solution: Block) -> Array:
        """Fills `solution`, and gives this rank's part of its dots with `right`. Collective."""
        matrix, up, width = self.matrix, self.below.interpolation, right.shape[1]
        run, dots = kernels(width), np.zeros(width)
        coarse, correction = (zeros(up.ghosts.layout.local_size, width) for _ in range(2))
        for_others = zeros(len(up.ghosts.ids), width)
        run.sweep_forward(matrix, right, solution)
        ghosts = matrix.ghosts.fetch(solution)
        run.restrict_residual(matrix, up, solution, ghosts, coarse, for_others)
        up.ghosts.add_to(coarse, for_others)
        self.below.cycle(coarse, correction)
        run.interpolate(up, matrix.rows, correction, up.ghosts.fetch(correction), solution)
        run.sweep_backward(matrix, right, solution, matrix.ghosts.fetch(solution), dots)
        return dots


class Coarsest:
    """A few dozen unknowns, which every rank solves for. It is called as a `VCycle` is."""

    def __init__(self, rows: sparse.csr_array, layout: Layout) -> None:
        from scipy.sparse.linalg import splu  # Slow to import, and small studies never get here.

        self._layout = layout
        self._factor = splu(sparse.vstack(layout.comm.allgather(rows), format="csc"))

    def __call__(self, right: Block, solution: Block) -> Array:
        solution[:] = self._factor.solve(self._layout.gather(right))[self._layout.local]
        return np.einsum("ij,ij->j", right, solution)


def _local_rows(matrix: PETSc.Mat) -> sparse.csr_array:
    shape = (matrix.local_size[0], matrix.size[1])
    return sparse.csr_array(matrix.getValuesCSR()[::-1], shape=shape)
