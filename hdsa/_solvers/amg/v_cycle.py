"""A multigrid V-cycle on whole blocks, in single precision.

Coarse matrices are formed in double precision and rounded afterwards, and the coarsest is solved in
double. So rounding spoils the cycle only by 1e-7 times the square root of the condition number.
"""

import numpy as np
from scipy import sparse

from hdsa._errors import not_converged
from hdsa._operators import Array, Block, Layout
from hdsa._solvers.amg.hierarchy import Level
from hdsa._solvers.amg.kernels import Interpolation, Split, kernels, zeros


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
    """A few hundred unknowns, which every rank solves for. It is called as a `VCycle` is."""

    def __init__(self, rows: sparse.csr_array, layout: Layout) -> None:
        from scipy.sparse.linalg import splu  # Slow to import, and small studies never get here.

        self._layout = layout
        whole = sparse.vstack(layout.comm.allgather(rows), format="csc")
        scales = sparse.diags_array(whole.diagonal() ** -0.5)
        self.scale = scales.diagonal()[layout.local]
        try:
            self._solve = splu(sparse.csc_array(scales @ whole @ scales)).solve
        except RuntimeError:
            raise not_converged(0, "the matrix is singular") from None

    def __call__(self, right: Block, solution: Block) -> Array:
        whole = self._layout.gather(right.astype(float))
        solution[:] = self._solve(whole)[self._layout.local]
        return np.einsum("ij,ij->j", right, solution, dtype=float)
