"""How the state answers the controls, and how the adjoint answers the observations."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from hdsa._operators import Array, Block
from hdsa._optimality.system import StateSolver, Sweeper, System
from hdsa._parallel import SparseMatrix


@dataclass(frozen=True)
class Response:
    """X = A⁻¹F, or A⁻ᵀF, for a sparse F. Once X is stored, using it costs no PDE solve."""

    solver: StateSolver | Sweeper
    sources: SparseMatrix
    transposed: bool = False
    solutions: Block | None = None

    @property
    def count(self) -> int:
        return self.sources.columns.layout.size

    def stored(self, system: System, label: str) -> Self:
        """Collective over all ranks."""
        layout = self.sources.columns.layout

        def solve(columns: Array) -> Block:
            return np.asarray(self.apply(layout.identity(columns)))

        order = system.problem.state_order if system.sweeps.checkpoint else None
        marks = np.ones((self.count, 1))
        solutions = system.sweeps.run(label, solve, marks, self.sources.rows.layout, order)
        return replace(self, solutions=solutions)

    def apply(self, block: Block) -> Block:
        if self.solutions is None:
            return self.solver.solve(self.sources @ block, self.transposed)
        return self.solutions @ self.sources.columns.layout.gather(block)

    def seen_by(self, matrix: SparseMatrix) -> Block:
        """The matrix times the stored X."""
        return matrix @ np.asarray(self.solutions)

    def apply_transpose(self, block: Block) -> Block:
        if self.solutions is None:
            return self.sources.T @ self.solver.solve(block, not self.transposed)
        whole = self.sources.rows.layout.inner(self.solutions, block)
        return whole[self.sources.columns.layout.local]
