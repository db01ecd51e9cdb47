"""K and B with the state and the adjoint eliminated.

With A = ∂c/∂u, C = ∂c/∂z and X = A⁻¹C, the control rows of K⁻¹B are −H⁻¹M, where

    H = L_zz − L_zu X − Xᵀ(L_uz − L_uu X)
    M = L_zθ − L_zu Y − Xᵀ(L_uθ − L_uu Y),    Y = A⁻¹ ∂c/∂θ.
"""

from functools import cached_property

import numpy as np

from hdsa._errors import AnalysisError
from hdsa._operators import Array, Block
from hdsa._optimality.hessian.responses import Response
from hdsa._optimality.system import Point, System, Unknown
from hdsa._parallel import uses_dense_hessian

# More adjoint solutions than this are not worth computing ahead of a CG iteration.
_MOST_OBSERVATIONS_STORED = 1000


class Reduction:
    """Products with H and M at one point. They are collective over a group.

    Making one is collective over all ranks: it stores whichever of X and G = A⁻ᵀPᵀ has fewer
    columns, if that pays. The optimum, the Hessian and every product then share those solves.
    """

    def __init__(self, system: System, point: Point) -> None:
        problem = system.problem
        self.system, self.point = system, point
        self.is_dense = uses_dense_hessian(
            system.options, problem.layouts["control"].size, problem.is_quadratic
        )
        self._solver = system.solver_at(point)
        sources = problem.block("adjoint", "control", point)
        if sources is None:
            raise AnalysisError("The residual does not depend on the control.")
        self.states = Response(self._solver, sources)
        self.adjoints: Response | None = None
        self._store_responses()

    def _store_responses(self) -> None:
        system, observations = self.system, self.system.problem.observations
        if observations is not None and system.problem.is_observed_only:
            adjoints = Response(self._solver, observations.T, transposed=True)
            most = self.states.count - 1 if self.is_dense else _MOST_OBSERVATIONS_STORED
            if adjoints.count <= most and system.can_store(adjoints.count):
                self.adjoints = adjoints.stored(system, "solves for the observations")
                return
        if self.is_dense and system.can_store(self.states.count):
            self.states = self.states.stored(system, "solves for the controls")

    @cached_property
    def _observed_states(self) -> Array | None:
        """This rank's rows of (PX)ᵀ, where the stored solutions give it."""
        problem = self.system.problem
        if self.adjoints is not None and self.adjoints.solutions is not None:
            return self.states.sources.T @ self.adjoints.solutions
        stored, observations = self.states.solutions, problem.observations
        if stored is not None and observations is not None and problem.is_observed_only:
            whole = observations.rows.layout.gather(observations @ stored)
            return whole.T[problem.layouts["control"].local]
        return None

    def _times(self, row: Unknown, column: Unknown, block: Block, transpose: bool = False) -> Block:
        """A second derivative of L, or its transpose, times a block."""
        problem = self.system.problem
        matrix = problem.block(row, column, self.point)
        if matrix is not None:
            return (matrix.T if transpose else matrix) @ block
        height = problem.layouts[column if transpose else row].local_size
        return np.broadcast_to(0.0, (height, block.shape[1]))

    def _curvature(self, states: Block) -> Block:
        """L_uu times a block."""
        product = self._times("state", "state", states)
        observations = self.system.problem.observations
        return (
            product if observations is None else product + observations.T @ (observations @ states)
        )

    def _eliminate(self, column: Unknown, block: Block, states: Block) -> Block:
        """The form that H and M share, given X or Y times `block`."""
        load = self._times("state", column, block) - self._curvature(states)
        return (
            self._times("control", column, block)
            - self._times("state", "control", states, transpose=True)
            - self.states.apply_transpose(load)
        )

    def hessian(self, block: Block) -> Block:
        """H times a block."""
        observed = self._observed_states
        if observed is None:
            return self._eliminate("control", block, self.states.apply(block))
        seen = self.system.problem.layouts["control"].inner(observed, block)
        return self._times("control", "control", block) + observed @ seen

    def mixed(self, block: Block) -> Block:
        """M times a block."""
        load = self._times("adjoint", "parameter", block)
        if self.adjoints is None:
            return self._eliminate("parameter", block, self._solver.solve(load))
        seen = self.adjoints.sources.columns.layout.gather(self.adjoints.apply_transpose(load))
        product = self._times("control", "parameter", block) + self._observed_states @ seen
        if not self._needs_states:
            return product
        return product - self.states.apply_transpose(self._times("state", "parameter", block))

    def mixed_transpose(self, block: Block) -> Block:
        """Mᵀ times a block."""
        product = self._times("control", "parameter", block, transpose=True)
        if self._needs_states:
            states = self.states.apply(block)
            product = product - self._times("state", "parameter", states, transpose=True)
        if self.adjoints is None or self._observed_states is None:
            load = self._curvature(states) - self._times("state", "control", block)
            adjoints = self._solver.solve(load, transpose=True)
        else:
            seen = self.system.problem.layouts["control"].inner(self._observed_states, block)
            adjoints = self.adjoints.apply(seen[self.adjoints.sources.columns.layout.local])
        return product + self._times("adjoint", "parameter", adjoints, transpose=True)

    @property
    def _needs_states(self) -> bool:
        coupling = self.system.problem.block("state", "parameter", self.point)
        if self.adjoints is None or coupling is None:
            return self.adjoints is None
        return bool(coupling.rows.layout.max(coupling.part.nnz > 0))

    @property
    def solves_per_product(self) -> int:
        """The PDE solves that one column of Mᵀ costs."""
        return (self._needs_states and self.states.solutions is None) + (self.adjoints is None)
