"""The unknowns of one time step, which also sees the state before it."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from dolfinx import fem
from scipy import sparse
from ufl.algorithms import extract_coefficients

from hdsa._fem.discretisation.unknowns import Slot, Unknowns
from hdsa._fem.model import Definition, Stepping
from hdsa._fem.state import Lifting, StateSpace
from hdsa._operators import Array
from hdsa._optimality.system import Moment, Point, Unknown


@dataclass(frozen=True)
class _Lifted:
    """The entries of the state's array that are given and not solved for, and their derivatives."""

    dofs: Array
    values: Array
    maps: dict[Unknown, sparse.coo_array]


class StepUnknowns(Unknowns):
    """Moving to a moment also renews the maps of the slots. Collective."""

    def __init__(self, stated: Definition, state: StateSpace, stepping: Stepping) -> None:
        super().__init__(stated, state)
        self.stepping, self.first = stepping, int(bool(stepping.initial))
        quantities = [*self.controls.quantities, *self.parameters.quantities]
        self._quantities = {each.function: each for each in quantities}
        self._holds: dict[Any, tuple[Array, int]] = {}
        in_lifting = set().union(*(extract_coefficients(each.value) for each in stated.conditions))
        self._lifts = [key for key in self.state_slot.maps if key != "state"]
        self.is_lifting_timed = any(
            stepping.moves(each.value) for each in stated.conditions
        ) or any(
            each.values_at for each in self.parameters.quantities if each.function in in_lifting
        )
        self._lifted_for: list[Array] = []
        self._lifted: dict[int, _Lifted] = {}
        self._initial = Lifting(stated.domain, state, list(stepping.initial.values()))
        self.halos["previous"] = self.halos["state"]
        free = self.state_slot.maps["state"]
        lifts = self._lifting_maps(self._initial) | self._lifting_maps(self._lifting)
        self._no_lifts = {key: sparse.csr_array(matrix.shape) for key, matrix in lifts.items()}
        self.previous_slot = Slot(stepping.previous, {"previous": free, **self._no_lifts})
        self.slots.append(self.previous_slot)
        # The best guess of the first step is the state before it.
        self.guess = self.start.state
        if stepping.initial:
            reals = self.local("state", self.start)[len(self._free) :]
            values = np.concatenate([self._initial.values()[self._free], reals])
            self.guess = self.halos["state"].place(values)

    def varies(self, function: Any) -> str | None:
        """With what a control or parameter changes, though its coefficients stay."""
        quantity = self._quantities.get(function)
        if quantity is None or quantity.values_at is None:
            return None
        return "step" if quantity.schedule is None else "period"

    def move_to(self, point: Point) -> None:
        if not isinstance(point, Moment):  # Only while this is being made.
            super().move_to(point)
        elif point is not self._at:
            self._at = None
            self._move_previous(point)
            lifted = self._lifted_at(point.level + self.first, point)
            self._go_to(point.level + self.first, point)
            self._fill(self.state_slot, lifted, self.local("state", point))
            self._move_rest(point)
            self._at = point

    def _move_previous(self, moment: Moment) -> None:
        self.previous_slot.maps.update(self._no_lifts)
        if moment.level:
            lifted = self._lifted_at(moment.level + self.first - 1, moment)
            self._fill(self.previous_slot, lifted, self.local("previous", moment))
        elif self.first:
            self._go_to(1, moment)
            self.stepping.previous.x.array[:] = self._initial.values()
            self.previous_slot.maps.update(self._lifting_maps(self._initial))

    def _move_rest(self, moment: Moment) -> None:
        values = {"state": self.local("state", moment), "adjoint": self.local("adjoint", moment)}
        for slot in self._real_slots:
            ((unknown, matrix),) = slot.maps.items()
            slot.function.x.array[:] = matrix @ values[unknown]
        self.state.adjoint.x.array[self._free] = values["adjoint"][: len(self._free)]
        if not moment.level + self.first:  # An integral may hold it.
            self.stepping.previous.x.array[:] = self.state.function.x.array
        for function, form in self.integrals.items():
            function.x.array[:] = self._domain.source.cells.sum(fem.assemble_scalar(form))

    def _fill(self, slot: Slot, lifted: _Lifted, free: Array) -> None:
        slot.function.x.array[lifted.dofs] = lifted.values
        slot.function.x.array[self._free] = free[: len(self._free)]
        slot.maps.update({key: matrix.tocsr() for key, matrix in lifted.maps.items()})

    def _go_to(self, step: int, point: Point) -> None:
        """Give the time, the fields, the controls and the parameters their values at a step."""
        self.stepping.go_to(step)
        period = self.stepping.timeline.periods[step] if step else -1
        for slot in self._coefficient_slots:
            (unknown,), quantity = slot.maps, self._quantities[slot.function]
            vector = getattr(point, unknown)
            when = {None: 0, "period": period, "step": step}[self.varies(slot.function)]
            held = self._holds.get(slot.function)
            if held is not None and held[0] is vector and held[1] == when:
                continue
            if quantity.values_at is not None:
                owner = self.controls if unknown == "control" else self.parameters
                slot.maps[unknown] = owner.widened(quantity.name, quantity.values_at(step))
            slot.function.x.array[:] = slot.maps[unknown] @ self.local(unknown, point)
            if not step and quantity.schedule and quantity.schedule.rest:
                slot.function.x.array[:] = quantity.schedule.rest()
            self._holds[slot.function] = vector, when

    def _lifted_at(self, step: int, point: Point) -> _Lifted:
        inputs = [getattr(point, key) for key in self._lifts]
        if list(map(id, inputs)) != list(map(id, self._lifted_for)):
            self._lifted_for, self._lifted = inputs, {}
        step = step if self.is_lifting_timed or "control" in self._lifts else 1
        if step not in self._lifted:
            self._go_to(step, point)
            dofs = np.flatnonzero(self._lifting.is_fixed)
            maps = {key: each.tocoo() for key, each in self._lifting_maps(self._lifting).items()}
            self._lifted[step] = _Lifted(dofs, self._lifting.values()[dofs], maps)
        return self._lifted[step]
