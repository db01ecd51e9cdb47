"""The Lagrangian of one time step, and which of its matrices the steps have in common."""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from functools import cache
from itertools import product
from typing import Any

import ufl
from scipy import sparse

from hdsa._fem.assembly import Derivatives
from hdsa._fem.discretisation.lagrangian import FormLagrangian
from hdsa._fem.discretisation.step_rows import StepRows
from hdsa._fem.discretisation.step_unknowns import StepUnknowns
from hdsa._fem.discretisation.unknowns import Slot
from hdsa._fem.model import Definition, Stepping
from hdsa._fem.state import StateSpace
from hdsa._operators import Array
from hdsa._optimality.system import Moment, Point, Unknown
from hdsa._parallel import SparseMatrix

_TRAJECTORIES = {"state", "previous", "adjoint", "multiplier"}
# Matrices that serve several steps: enough for those of a few lengths of step or periods.
_MOST_SHARED = 64


@dataclass(frozen=True)
class Needs:
    """What a matrix changes with."""

    unknowns: frozenset[Unknown]
    # Any of "length", "period" and "step".
    clock: frozenset[str]

    @property
    def is_constant(self) -> bool:
        """Over steps of one length."""
        return self.clock <= {"length"}


class StepLagrangian(FormLagrangian):
    """Its points are moments. The penalties belong to no step, and are left out. Collective."""

    unknowns: StepUnknowns
    _rows: StepRows

    def __init__(self, stated: Definition, state: StateSpace, stepping: Stepping) -> None:
        unknowns = StepUnknowns(stated, state, stepping)
        self.all_rows = StepRows(stated, unknowns)
        super().__init__(stated, unknowns, self.all_rows)
        self.penalty, self._penalty = self._penalty, None
        self._stepping, self._timeline = stepping, stepping.timeline
        steady = ufl.replace(self._equation, {stepping.previous: state.function})
        # By whether the step is a steady start.
        self._all_forms = {False: self._forms, True: Derivatives(steady, self._comm)}
        self._known: dict[Hashable, tuple[Hashable, list[Array], Any]] = {}
        self._moment: Moment | None = None
        self.needs, self._of_form = cache(self._needs), cache(self._needs_of_form)

    @property
    def has_cost(self) -> bool:
        return self._objective.form() is not None

    def _enter(self, point: Point) -> Moment:
        if not isinstance(point, Moment):
            raise TypeError("a time step takes a moment of a point")
        self._moment, self._forms = point, self._all_forms[self.is_start(point.level)]
        return point

    def is_start(self, level: int) -> bool:
        return level + self.unknowns.first == 0

    def gradient(self, unknown: Unknown, point: Point) -> Array:
        return super().gradient(unknown, self._enter(point))

    def lumped_state_operator(self, point: Point) -> SparseMatrix | None:
        return super().lumped_state_operator(self._enter(point))

    def block(self, row: Unknown, column: Unknown, point: Point) -> SparseMatrix | None:
        moment = self._enter(point)
        if (needs := self.needs(row, column, self.is_start(moment.level))) is None:
            return None

        def assemble() -> SparseMatrix | None:
            self._rows.move_to(moment)
            return self._assemble(row, column)

        return self._shared((row, column), needs, moment, assemble)

    def _matrix(self, left: Slot, right: Slot) -> sparse.csr_array:
        """Dirichlet values that vary bring the same matrix into a block at every step."""
        moment, assemble = self._moment, super()._matrix
        functions = left.function, right.function
        is_lifted = len(left.maps) + len(right.maps) > 2
        if moment is None or not is_lifted:
            return assemble(left, right)
        needs = self._of_form(self._forms, *functions)
        if not needs.is_constant:
            return assemble(left, right)
        return self._shared(functions, needs, moment, lambda: assemble(left, right))

    def _shared(self, name: Hashable, needs: Needs, moment: Moment, assemble: Any) -> Any:
        stamp = self.stamp(needs, moment.level)
        inputs = [getattr(moment, unknown) for unknown in sorted(needs.unknowns)]
        key = name, None if "step" in needs.clock else stamp
        known = self._known.pop(key, None)
        if known is None or known[0] != stamp or list(map(id, known[1])) != list(map(id, inputs)):
            known = stamp, inputs, assemble()
        if len(self._known) >= _MOST_SHARED:
            del self._known[next(iter(self._known))]
        self._known[key] = known
        return known[2]

    def stamp(self, needs: Needs, level: int) -> Hashable:
        """Levels of one point that have the same stamp have the same matrix."""
        step, timeline = level + self.unknowns.first, self._timeline
        clock = {"step": step, "period": timeline.periods[step], "length": timeline.lengths[step]}
        return step == 0, *(clock[each] for each in sorted(needs.clock))

    def _needs(self, row: Unknown, column: Unknown, is_start: bool) -> Needs | None:
        """None if the block is zero."""
        forms, found = self._all_forms[is_start], []
        if row == "multiplier":
            slots = self.unknowns.slots_of(column)
            if column in self._rows.maps:
                found.append(self._of_map(self.unknowns.state_slot, column))
            for each, slot in product(self._rows.integrals, slots):
                if each.forms.form(slot.function) is not None:
                    found += [self._of_form(each.forms, slot.function), self._of_map(slot, column)]
        for left, right in self._pairs(row, column):
            if forms.form(left.function, right.function) is not None:
                found.append(self._of_form(forms, left.function, right.function))
                found += [self._of_map(left, row), self._of_map(right, column)]
        return _joined(found) if found else None

    def _needs_of_form(self, forms: Derivatives, *functions: Any) -> Needs:
        unknowns, stepping, form = self.unknowns, self._stepping, forms.form(*functions)
        inside = forms.depends_on(*functions)
        constants = set() if form is None else set(form.constants())
        found = {key for slot in unknowns.slots if slot.function in inside for key in slot.maps}
        if not inside.isdisjoint(unknowns.integrals):
            found |= {"control", "parameter", "previous"}
        if any(each.multiplier in constants for each in self._rows.integrals):
            found.add("multiplier")
        clock = set(filter(None, map(unknowns.varies, inside)))
        is_timed = constants & {stepping.t, stepping.is_last} or inside & stepping.varying.keys()
        if is_timed or found & _TRAJECTORIES:
            clock.add("step")
        if stepping.dt in constants:
            clock.add("length")
        return Needs(frozenset(found), frozenset(clock))

    def _of_map(self, slot: Slot, unknown: Unknown) -> Needs:
        if unknown in _TRAJECTORIES:
            return Needs(frozenset(), frozenset())
        if len(slot.maps) == 1 and unknown in slot.maps:
            return Needs(
                frozenset(), frozenset(filter(None, [self.unknowns.varies(slot.function)]))
            )
        # A lifting, or the slopes of observed data.
        return Needs(frozenset({"parameter"}), frozenset({"step"}))

    def is_constant(self, unknown: Unknown) -> bool:
        """Whether the residual's derivative by it is the same in all steps of one length."""
        forms = self._all_forms[False]
        pairs = [(a.function, b.function) for a, b in self._pairs("adjoint", unknown)]
        is_lifted = unknown == "control" and unknown in self.unknowns.state_slot.maps
        return all(self._of_form(forms, *pair).is_constant for pair in pairs) and not (
            is_lifted and self.unknowns.is_lifting_timed
        )


def _joined(parts: Iterable[Needs]) -> Needs:
    unknowns, clocks = zip(*((each.unknowns, each.clock) for each in parts), strict=True)
    return Needs(frozenset().union(*unknowns), frozenset().union(*clocks))
