"""Mass matrices as inner products."""

from functools import cache

from hdsa._operators import Weight
from hdsa._parallel import SparseMatrix
from hdsa._solvers.amg import BlockMultigrid
from hdsa._solvers.direct import factorise
from hdsa._solvers.solver import Solver

# Up to here a factorisation repays itself within a few hundred columns, also in 3D.
_LARGEST_FACTORISED = 20_000


class _ToRounding:
    tolerance, max_iterations = 1e-13, 1000


def mass_weight(matrix: SparseMatrix) -> Weight:
    """The inner product of a mass matrix. Its solver is set up on first use. Collective."""
    layout = matrix.rows.layout

    @cache
    def solver() -> Solver:
        if layout.size <= _LARGEST_FACTORISED:
            return factorise(matrix, definite=True, whole=True)
        return BlockMultigrid(matrix, None, _ToRounding())

    return Weight(layout, matrix.__matmul__, lambda block: solver().solve(block), matrix.diagonal())
