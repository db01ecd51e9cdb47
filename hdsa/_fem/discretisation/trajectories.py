"""The Lagrangian of a problem in time: the sum of those of its steps."""

from collections.abc import Callable, Hashable
from dataclasses import replace
from functools import cached_property
from itertools import product
from typing import Any

import numpy as np

from hdsa._fem.discretisation.step_lagrangian import StepLagrangian
from hdsa._fem.model import Definition, Stepping
from hdsa._fem.state import StateSpace
from hdsa._operators import Array, Layout
from hdsa._optimality.system import Moment, Point, Shift, Unknown
from hdsa._optimality.trajectory import MatrixFile, Side, StepBlock, Trajectory
from hdsa._parallel import Halo, SparseMatrix

# About how many blocks differ from step to step, and so share the memory for their matrices.
_VARYING_BLOCKS = 4


class TrajectoryLagrangian:
    """Both the `Lagrangian` and the `Steps` of the optimality layer. Collective."""

    def __init__(self, stated: Definition, state: StateSpace, stepping: Stepping) -> None:
        self.single = single = StepLagrangian(stated, state, stepping)
        self.unknowns, self.timeline, rows = single.unknowns, stepping.timeline, single.all_rows
        self.times = self.timeline.times[self.unknowns.first :]
        self.count, self.rows = len(self.times), rows.all_limits
        self.dimension, self.kinks, self.is_scalar = (
            single.dimension,
            single.kinks,
            single.is_scalar,
        )
        self.is_linear, self.is_quadratic = single.is_linear, single.is_quadratic
        self.is_observed_only = single.is_observed_only
        self.lower, self.upper = single.lower, single.upper
        self.control_mass, self.parameter_mass = single.control_mass, single.parameter_mass

        level, mine = single.layouts["state"], single.layouts["multiplier"].local
        states = Side(Layout(tuple(self.count * each for each in level.offsets), level.comm), True)
        all_rows = Layout.even(len(self.rows.lower), level.comm)
        self._sides: dict[Unknown, Side] = {
            "state": states,
            "adjoint": states,
            "multiplier": Side(all_rows, False, rows.numbers[:, mine], rows.factors[:, mine]),
            "control": Side(single.layouts["control"]),
            "parameter": Side(single.layouts["parameter"]),
        }
        self.layouts = {unknown: side.layout for unknown, side in self._sides.items()}
        guess: Any = Trajectory.constant(self.count, self.unknowns.guess)
        self.start = replace(
            single.start,
            state=guess,
            adjoint=np.zeros_like(guess),
            multiplier=np.zeros(all_rows.local_size),
        )
        controls = self.unknowns.halos["control"]
        self._penalty = None
        if single.penalty is not None:
            self._penalty = SparseMatrix(single.penalty, controls, controls)
        self._known: dict[Hashable, tuple[list[Array], Any]] = {}
        self._allowance = 0.0
        # A steady start is the one level whose fields have not been checked yet.
        self.unknowns.move_to(self.moment(self.start, 0))

    @property
    def steps(self) -> "TrajectoryLagrangian":
        return self

    def limit_memory(self, allowance: float) -> None:
        self._allowance = allowance / _VARYING_BLOCKS

    def describe(self, level: int) -> str:
        step = level + self.unknowns.first
        return f"In step {step} (t = {self.times[level]:.6g})" if step else "In the steady start"

    def moment(self, point: Point, level: int) -> Moment:
        def readers() -> dict[Unknown, Callable[[int], Array]]:
            return {
                k: side.reader(getattr(point, k), self.count) for k, side in self._sides.items()
            }

        read = self._once("readers", point, list(self._sides), readers)
        previous = read["state"](max(level - 1, 0))
        return Moment(previous=previous, level=level, **{k: at(level) for k, at in read.items()})

    def _once(self, name: Hashable, point: Point, unknowns: list[Unknown], make: Any) -> Any:
        """What `make` gives, for as long as those unknowns stay."""
        inputs, known = [getattr(point, each) for each in unknowns], self._known.get(name)
        if known is None or any(old is not new for old, new in zip(known[0], inputs, strict=True)):
            known = self._known[name] = inputs, make()
        return known[1]

    def cost(self, point: Point) -> float:
        levels = range(1 - self.unknowns.first, self.count) if self.single.has_cost else ()
        total = sum(self.single.cost(self.moment(point, level)) for level in levels)
        if self._penalty is not None:
            total += (
                self.layouts["control"].sum(point.control @ (self._penalty @ point.control)) / 2
            )
        return float(total)

    def objective(self, point: Point) -> float:
        misfit = self.rows.misses(self.values(point))[self.rows.constraints :]
        return self.cost(point) + float(misfit @ misfit) / 2

    def values(self, point: Point) -> Array:
        def evaluate() -> Array:
            rows, values = self.single.all_rows, np.zeros(len(self.rows.lower))
            for level in np.flatnonzero(rows.factors.any(axis=1)).tolist():
                found = self.single.values(self.moment(point, level))
                counts = rows.factors[level] > 0
                values[rows.numbers[level, counts]] = (rows.factors[level] * found)[counts]
            return values

        return self._once("values", point, ["state", "control", "parameter"], evaluate).copy()

    def gradient(self, unknown: Unknown, point: Point) -> Any:
        if unknown == "state" and self.is_observed_only:
            # L is then affine in the state, and products cost far less than assembly.
            total = self.block("adjoint", "state", point).T @ point.adjoint
            seen = self.block("multiplier", "state", point)
            return total if seen is None else total + seen.T @ point.multiplier

        def part(level: int) -> Array:
            found = self.single.gradient(unknown, self.moment(point, level))
            if unknown == "state" and level + 1 < self.count:
                found = found + self.single.gradient("previous", self.moment(point, level + 1))
            return found

        total = self._sides[unknown].total(part, self.count, ())
        if unknown == "control" and self._penalty is not None:
            total += self._penalty @ point.control
        return total

    def block(self, row: Unknown, column: Unknown, point: Point) -> Any:
        lags, inputs = [], set[Unknown]()
        for (lag, first), (behind, second) in product(_lagged(row), _lagged(column)):
            starts = {self.single.is_start(0), False}
            found = [n for start in starts if (n := self.single.needs(first, second, start))]
            lags += [(lag, behind)] * bool(found)
            inputs.update("state" if u == "previous" else u for n in found for u in n.unknowns)

        def make() -> StepBlock | SparseMatrix | None:
            term = self._terms(row, column, point)
            if row == column == "control":
                return self._summed([term(k, 0, 0) for k in range(self.count)] if lags else [])
            sides = self._sides[row], self._sides[column]
            return StepBlock(*sides, self.count, lags, term) if lags else None

        return self._once((row, column), point, sorted(inputs), make)

    def _summed(self, terms: list[SparseMatrix | None]) -> SparseMatrix | None:
        present = [each for each in (*terms, self._penalty) if each is not None]
        if not present:
            return None
        return replace(present[0], part=sum((each.part for each in present[1:]), present[0].part))

    def _terms(
        self, row: Unknown, column: Unknown, point: Point
    ) -> Callable[[int, int, int], SparseMatrix | None]:
        """The matrices are kept in memory while there is room. Then a step's own go to a file."""
        single, used, file = self.single, 0, MatrixFile()
        kept: dict[Hashable, Callable[[], SparseMatrix]] = {}

        def term(level: int, lag: int, behind: int) -> SparseMatrix | None:
            nonlocal used
            if (lag and row != "state") or (behind and column != "state"):
                return None
            pair = _lagged(row)[lag][1], _lagged(column)[behind][1]
            if (needs := single.needs(*pair, single.is_start(level))) is None:
                return None
            if (key := (pair, single.stamp(needs, level))) in kept:
                return kept[key]()
            matrix = single.block(*pair, self.moment(point, level))
            if matrix is not None and (used <= self._allowance or len(kept) < 4):
                part = matrix.part
                used += matrix.rows.layout.max(12 * part.nnz + 4 * part.shape[0])
                kept[key] = lambda: matrix
            elif matrix is not None and "step" in needs.clock:
                kept[key] = file.put(matrix)
            return matrix

        return term

    def forget_parameter_blocks(self) -> None:
        """Those of the steps come and go within their own share of the memory."""

    def lumped_state_operator(self, point: Point) -> None:
        """Only the steps are ever solved for."""

    @cached_property
    def operators(self) -> int:
        single = self.single
        needs = [single.needs("adjoint", "state", single.is_start(k)) for k in range(self.count)]
        return len({each and single.stamp(each, level) for level, each in enumerate(needs)})

    @cached_property
    def shifts(self) -> dict[Unknown, Shift]:
        single, controls, rows = self.single, self.unknowns.controls, self.single.all_rows
        periods, found = len(self.timeline.ends), dict[Unknown, Shift]()
        is_constant = single.is_constant("state") and single.is_constant("previous")
        if not (self.timeline.is_regular and is_constant):
            return found
        schedules = [each.schedule for each in controls.quantities]
        if single.is_constant("control") and all(
            each and each.rest and len(each.durations) == periods for each in schedules
        ):
            columns = [np.reshape(each, (periods, -1)) for each in controls.ranges.values()]
            found["control"] = Shift(self.timeline.steps // periods, np.hstack(columns))
        steps = np.ix_(range(1 - self.unknowns.first, self.count), rows.sees_state)
        if rows.sees_state.any() and rows.factors[steps].all() and not rows.integrals:
            found["multiplier"] = Shift(1, rows.numbers[steps][::-1])
        return found

    @cached_property
    def state_order(self) -> Halo:
        order = self.single.state_order
        size, comm = order.layout.size, order.layout.comm
        ids = size * np.arange(self.count)[:, None] + order.ids
        return Halo(Layout.even(size * self.count, comm), ids.ravel())


def _lagged(unknown: Unknown) -> list[tuple[int, Unknown]]:
    """As what the steps see it, and how many levels later."""
    return [(0, "state"), (1, "previous")] if unknown == "state" else [(0, unknown)]
