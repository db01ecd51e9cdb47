"""K and B with the state and the adjoint eliminated.

With A = ∂c/∂u, X = A⁻¹ ∂c/∂z and the rows h of constraints and observations, K becomes

    [H  Nᵀ]     H = L_zz − L_zu X − Xᵀ(L_uz − L_uu X)
    [N  −Γ]     N = h_z − h_u X

where Γ is 0 for a constraint and 1 for an observation. The Hessian of the reduced objective is
H + NᵀΓN, but that sum is never formed: in SI units it would round the regularisation away.
"""

from functools import cached_property
from typing import Any

import numpy as np

from hdsa._errors import AnalysisError
from hdsa._operators import Array, Block
from hdsa._optimality.hessian.responses import Response
from hdsa._optimality.hessian.shifted import ShiftedResponse, shifted_sources
from hdsa._optimality.hessian.shifted_rows import through_state
from hdsa._optimality.system import Point, Sweeper, System, Unknown
from hdsa._optimality.trajectory import StepBlock
from hdsa._parallel import SparseMatrix, uses_dense_hessian

# A block of each kind of unknown; one that is missing, or None, is zero.
type Blocks = dict[Unknown, Block | None]

# A block of K or B is assembled with the earlier of these as its rows.
_ORDER: tuple[Unknown, ...] = ("multiplier", "adjoint", "state", "control", "parameter")
# The most observations that are worth an adjoint solve each ahead of CG: once, or in each step.
_MOST_OBSERVATIONS = {True: 1000, False: 64}


class Reduction:
    """Products with H, N and the reduced B at one point. They are collective over a group.

    Making one is collective over all ranks: it stores whichever of X and G = A⁻ᵀh_uᵀ has fewer
    columns, if that pays. The optimum, the Hessian and every product then share those solves.
    """

    def __init__(self, system: System, point: Point) -> None:
        problem = system.problem
        self.system, self.point = system, point
        self._controls, self._rows = problem.layouts["control"], problem.layouts["multiplier"]
        self.is_dense = uses_dense_hessian(
            system.options, self._controls.size, problem.is_quadratic
        )
        self._solver = system.solver_at(point)
        sources = problem.block("adjoint", "control", point)
        if sources is None:
            raise AnalysisError("The residual does not depend on the control.")
        self._unstored = Response(self._solver, sources)
        self.states: Response | ShiftedResponse = self._unstored
        self.adjoints: Response | None = None
        self._shifts = shifted_sources(system)
        self._mixed: tuple[Point, tuple[Block, Block]] | None = None
        if self._shifts and isinstance(self._solver, Sweeper):
            self.states = ShiftedResponse.of(system, self._solver, sources, self._shifts["control"])
        else:
            self._store_responses()
        most = _MOST_OBSERVATIONS[problem.is_quadratic]
        is_worth_it = self.states.solutions is not None or problem.rows.observations <= most
        is_worth_it |= self._sweeps_controls
        # How many rows N has. Observations beyond them are folded into H.
        self.count = self._rows.size if is_worth_it or self.adjoints else problem.rows.constraints

    def _store_responses(self) -> None:
        system, seen = self.system, self._block("multiplier", "state")
        if seen is not None and system.problem.is_observed_only:
            adjoints = Response(self._solver, seen.T, transposed=True)
            most = self.states.count - 1 if self.is_dense else _MOST_OBSERVATIONS[True]
            if adjoints.count <= most and system.can_store(adjoints.count):
                self.adjoints = adjoints.stored(system, "solves for the observations")
                return
        if self.is_dense and system.can_store(self.states.count):
            self.states = self._unstored.stored(system, "solves for the controls")

    def _shifted_mixed(self) -> tuple[Block, Block] | None:
        """The transposes of both parts of `mixed`, if shifts give them with a few sweeps."""
        solver, shift = self._solver, self._shifts.get("multiplier")
        if shift is None or not isinstance(solver, Sweeper):
            return None
        if self._mixed is None or self._mixed[0] is not self.point:
            self._mixed = None
            controls, rows = (self._whole("parameter", each) for each in ("control", "multiplier"))
            if (coupling := self._block("parameter", "state")) is not None:
                controls -= self.states.seen_by(coupling)
            loads: Any = self._block("parameter", "adjoint")
            if loads is not None and (sources := self._block("state", "multiplier")) is not None:
                rows -= through_state(self.system, solver, sources, shift, loads)
            self._mixed = self.point, (controls, rows)
        return self._mixed[1]

    def _whole(self, row: Unknown, column: Unknown) -> Block:
        """This rank's rows of a block of steps."""
        layouts, matrix = self.system.problem.layouts, self._block(row, column)
        if isinstance(matrix, StepBlock):
            return matrix.dense()
        return np.zeros((layouts[row].local_size, layouts[column].size))

    @property
    def _sweeps_controls(self) -> bool:
        """Whether N takes fewer sweeps by its columns than by its rows, of which time has many."""
        is_timed = self.system.problem.steps is not None
        return is_timed and self.is_dense and self._controls.size < self._rows.size

    @property
    def needs_solves(self) -> bool:
        """Whether a product with H takes PDE solves."""
        return self.states.solutions is None and not self._is_direct

    @property
    def _is_direct(self) -> bool:
        """Whether H is L_zz."""
        return self.system.problem.is_observed_only and self.count == self._rows.size

    @cached_property
    def gradients(self) -> Block:
        """This rank's rows of Nᵀ. The first call is collective over all ranks."""
        if self.states.solutions is not None:
            rows = self._row_changes({"control": self._controls.identity()})
            if (seen := self._block("multiplier", "state")) is not None:
                rows = rows - self.states.seen_by(seen)
            return self._rows.gather(rows)[: self.count].T[self._controls.local]
        if self.adjoints is not None and self.adjoints.solutions is not None:
            direct = self._times("control", "multiplier", self._rows.identity())
            return _sum(direct, -(self.states.sources.T @ self.adjoints.solutions))
        if self._sweeps_controls:
            label = "solves for the controls" if self.system.problem.is_quadratic else ""
            marks = np.ones((self._controls.size, 1))
            rows = self.system.sweeps.run(label, self._columns_of, marks, self._rows)
            return self._rows.gather(rows).T[self._controls.local]
        marks = np.ones((self.count, 1))
        return self.system.sweeps.run("", self._gradients_of, marks, self._controls)

    def _columns_of(self, controls: Array) -> Block:
        unit = self._controls.identity(controls)
        return self._row_changes({"control": unit, "state": -self.states.apply(unit)})

    def _gradients_of(self, rows: Array) -> Block:
        unit = self._rows.identity(rows)
        loads: Blocks = {row: self._times(row, "multiplier", unit) for row in ("control", "state")}
        return self._on_controls(loads, len(rows))

    def hessian(self, block: Block) -> Block:
        """H times a block."""
        if self._is_direct:
            direct = self._times("control", "control", block)
            return np.zeros(block.shape) if direct is None else direct
        moved: Blocks = {"control": block, "state": -self.states.apply(block)}
        if self.count < self._rows.size:
            moved["multiplier"] = self._folded(self._row_changes(moved))
        loads: Blocks = {row: self.load(row, moved) for row in ("control", "state")}
        return self._on_controls(loads, block.shape[1])

    def mixed(self, block: Block) -> tuple[Block, Array]:
        """The reduced B times a block: its rows for the controls, and all those of N."""
        if (stored := self._shifted_mixed()) is not None:
            inner = self.system.problem.layouts["parameter"].inner
            return inner(stored[0], block)[self._controls.local], inner(stored[1], block)
        loads: Blocks = {row: self._times(row, "parameter", block) for row in _ORDER[:-1]}
        return self.condense(loads, block.shape[1])

    def mixed_transpose(self, controls: Block, multipliers: Array) -> Block:
        """The transpose of `mixed`."""
        if (stored := self._shifted_mixed()) is not None:
            return stored[0] @ self._controls.gather(controls) + stored[1] @ multipliers
        return self.on_parameters(self.expand(controls, multipliers, self._needs_states))

    def on_parameters(self, blocks: Blocks) -> Block:
        """Bᵀ times a block."""
        product = self.load("parameter", blocks)
        if product is None:
            width = max(block.shape[1] for block in blocks.values() if block is not None)
            return np.zeros((self.system.problem.layouts["parameter"].local_size, width))
        return product

    def magnitudes(self, blocks: Blocks) -> Block:
        """`on_parameters` without any cancellation."""
        terms = [
            abs(matrix) @ abs(block)
            for unknown, block in blocks.items()
            if block is not None and (matrix := self._block("parameter", unknown)) is not None
        ]
        return _sum(0 * self.on_parameters(blocks), *terms)

    def condense(self, loads: Blocks, width: int) -> tuple[Block, Array]:
        """Eliminate the state and the adjoint from K x + `loads` = 0."""
        rows = _sum(np.zeros((self._rows.local_size, width)), loads["multiplier"])
        moved: Blocks = {}
        if (residual := loads["adjoint"]) is not None and self.adjoints is not None:
            rows = rows - self.adjoints.apply_transpose(residual)
        elif residual is not None:
            moved["state"] = -self._solver.solve(residual)
            rows = _sum(rows, self.load("multiplier", moved))
        if self.count < self._rows.size:
            moved["multiplier"] = self._folded(rows)
        loads = {row: _sum(loads[row], self.load(row, moved)) for row in ("control", "state")}
        return self._on_controls(loads, width), self._rows.gather(rows)[: self.count]

    def expand(
        self,
        controls: Block,
        multipliers: Array,
        with_state: bool = True,
        loads: Blocks | None = None,
    ) -> Blocks:
        """The whole solution of K x + `loads` = 0, from that of the reduced system."""
        loads = loads or {}
        rows = np.zeros((self._rows.size, controls.shape[1]))
        rows[: self.count] = multipliers
        rows = rows[self._rows.local]
        moved: Blocks = {"control": controls}
        if (residual := loads.get("adjoint")) is not None:
            moved["state"] = -self._solver.solve(residual + self.states.sources @ controls)
        elif with_state and not self._is_direct:
            moved["state"] = self.states.apply(-controls)
        if self.count < self._rows.size:
            rows = rows + self._folded(_sum(self._row_changes(moved), loads.get("multiplier")))
        moved["multiplier"] = rows
        if self.adjoints is not None and loads.get("state") is None:
            moved["adjoint"] = self.adjoints.apply(-rows)
        elif (load := _sum(self.load("state", moved), loads.get("state"))) is not None:
            load = -load  # Under the same name, or both would live through the solve.
            moved["adjoint"] = self._solver.solve(load, transpose=True)
            del load
        # The adjoint did not need it, so it takes no memory during that solve.
        if with_state and "state" not in moved:
            moved["state"] = self.states.apply(-controls)
        return moved

    def load(self, row: Unknown, blocks: Blocks) -> Block | None:
        """One row of second derivatives of L, times a block of each unknown."""
        total = None
        for column, block in blocks.items():  # One product at a time: here memory peaks.
            total = _sum(total, self._times(row, column, block))
        return total

    def _on_controls(self, loads: Blocks, width: int) -> Block:
        direct, through = loads["control"], loads["state"]
        direct = np.zeros((self._controls.local_size, width)) if direct is None else direct
        return direct if through is None else direct - self.states.apply_transpose(through)

    def _row_changes(self, moved: Blocks) -> Block:
        width = max(block.shape[1] for block in moved.values() if block is not None)
        return _sum(np.zeros((self._rows.local_size, width)), self.load("multiplier", moved))

    def _folded(self, rows: Block) -> Block:
        return rows * (np.arange(self._rows.size)[self._rows.local] >= self.count)[:, None]

    def _block(self, row: Unknown, column: Unknown) -> SparseMatrix | None:
        first, second = sorted((row, column), key=_ORDER.index)
        if second in ("multiplier", "adjoint"):
            return None
        matrix = self.system.problem.block(first, second, self.point)
        return matrix if matrix is None or first == row else matrix.T

    def _times(self, row: Unknown, column: Unknown, block: Block | None) -> Block | None:
        matrix = None if block is None else self._block(row, column)
        return None if matrix is None or block is None else matrix @ block

    @property
    def _needs_states(self) -> bool:
        coupling = self._block("state", "parameter")
        if not self._is_direct or coupling is None:
            return not self._is_direct
        return not coupling.is_zero

    @property
    def solves_per_product(self) -> int:
        """The PDE solves that one column of the transpose of D costs, H aside."""
        if "multiplier" in self._shifts:
            return 0
        return (self._needs_states and self.states.solutions is None) + (self.adjoints is None)


def _sum(*terms: Block | None) -> Block:
    """None if all are None."""
    present = [term for term in terms if term is not None]
    return sum(present[1:], present[0]) if present else None  # type: ignore[return-value]
