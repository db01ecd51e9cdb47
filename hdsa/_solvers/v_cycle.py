"""A multigrid V-cycle on whole blocks, in single precision.

PETSc builds the hierarchy, but would take one column at a time through it. Coarse matrices are
formed in double precision and rounded afterwards, and the coarsest is solved in double. So rounding
spoils the cycle only by 1e-7 times the square root of the condition number.
"""

from typing import Any

import numpy as np
from petsc4py import PETSc
from scipy import sparse

from hdsa._operators import Array, Block, Layout
from hdsa._solvers.cycle_kernels import Interpolation, Split, kernels, zeros

# The rows of the interpolation from a level, those of its matrix, and its layout.
type Level = tuple[sparse.csr_array, sparse.csr_array, Layout]


def coarse_levels(pc: PETSc.PC, comm: Any) -> list[Level]:
    """A copy of PETSc's hierarchy, from the second finest level down. Collective."""
    levels = []
    for level in range(pc.getMGLevels() - 1, 0, -1):
        matrix = pc.getMGSmoother(level - 1).getOperators()[1]
        layout = Layout.from_local_size(matrix.local_size[0], comm)
        levels.append((_local_rows(pc.getMGInterpolation(level)), _local_rows(matrix), layout))
    return levels


class VCycle:
    """One level and all below it: a symmetric positive definite approximate inverse."""

    def __init__(self, matrix: Split, below: list[Level]) -> None:
        (interpolation, rows, layout), *rest = below
        self._matrix, self.scale = matrix, matrix.scale
        self._below = VCycle(Split(rows, layout), rest) if rest else Coarsest(rows, layout)
        self._up = Interpolation(interpolation, layout, self.scale, self._below.scale)

    def __call__(self, right: Block, solution: Block) -> Array:
        """Fills `solution`, and gives this rank's part of its dots with `right`. Collective."""
        matrix, up, width = self._matrix, self._up, right.shape[1]
        run, dots = kernels(width), np.zeros(width)
        coarse, correction = (zeros(up.ghosts.layout.local_size, width) for _ in range(2))
        for_others = zeros(len(up.ghosts.ids), width)
        run.sweep_forward(matrix, right, solution)
        ghosts = matrix.ghosts.fetch(solution)
        run.restrict_residual(matrix, up, solution, ghosts, coarse, for_others)
        up.ghosts.add_to(coarse, for_others)
        self._below(coarse, correction)
        run.interpolate(up, matrix.rows, correction, up.ghosts.fetch(correction), solution)
        run.sweep_backward(matrix, right, solution, matrix.ghosts.fetch(solution), dots)
        return dots


class Coarsest:
    """A few dozen unknowns, which every rank solves for. It is called as a `VCycle` is."""

    def __init__(self, rows: sparse.csr_array, layout: Layout) -> None:
        from scipy.sparse.linalg import splu  # Slow to import, and small studies never get here.

        self._layout = layout
        whole = sparse.vstack(layout.comm.allgather(rows), format="csc")
        scales = sparse.diags_array(whole.diagonal() ** -0.5)
        self.scale = scales.diagonal()[layout.local]
        self._factor = splu(sparse.csc_array(scales @ whole @ scales))

    def __call__(self, right: Block, solution: Block) -> Array:
        whole = self._layout.gather(right.astype(float))
        solution[:] = self._factor.solve(whole)[self._layout.local]
        return np.einsum("ij,ij->j", right, solution, dtype=float)


def _local_rows(matrix: PETSc.Mat) -> sparse.csr_array:
    shape = (matrix.local_size[0], matrix.size[1])
    return sparse.csr_array(matrix.getValuesCSR()[::-1], shape=shape)
