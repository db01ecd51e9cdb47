"""The linear maps from the vectors u, z, λ and θ to the arrays of DOLFINx functions."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from dolfinx import fem
from scipy import sparse

from hdsa._errors import InputError
from hdsa._fem.assembly import Derivatives, compile_form, local_vector, selection, unrolled_dofs
from hdsa._fem.bases import Coefficients, nodal
from hdsa._fem.model import Definition
from hdsa._fem.state import Lifting, StateSpace
from hdsa._operators import Array, Layout
from hdsa._optimality.system import Point, Unknown
from hdsa._parallel import Halo, renumber

# The derivative of a local array by each unknown it depends on, on the ids of that unknown's halo.
type Maps = dict[Unknown, sparse.csr_array]


@dataclass(frozen=True, eq=False)
class Slot:
    """A function in the Lagrangian."""

    function: Any
    maps: Maps


class Unknowns:
    """Making it and moving it are collective.

    The state vector holds no Dirichlet values, and ends with the state's real numbers.
    """

    def __init__(self, stated: Definition, state: StateSpace) -> None:
        self._domain, self.state = stated.domain, state
        self.controls = Coefficients(stated.controls, stated.domain.comm)
        self.parameters = Coefficients(stated.parameters, stated.domain.comm)
        self._lifting = Lifting(stated.domain, state, stated.conditions)
        self._free = np.flatnonzero(~self._lifting.is_fixed)
        reals = np.concatenate([[], *(each.function.x.array for each in state.reals)])
        self._real_count = len(reals)
        dofs = self._number_free_dofs()
        self.halos: dict[Unknown, Halo] = {
            "state": dofs,
            "adjoint": dofs,
            "multiplier": _rows_halo(stated),
            "control": self.controls.halo,
            "parameter": self.parameters.halo,
        }
        self._coefficient_slots = [
            *_slots("control", self.controls),
            *_slots("parameter", self.parameters),
        ]
        self._real_slots = self._slots_of_reals(len(dofs.ids))
        self.integrals = {
            each.function: compile_form(each.integral, stated.domain.comm)
            for each in state.reals
            if each.integral is not None
        }
        self._at: Point | None = None
        guess = dofs.place(np.concatenate([state.guess[self._free], reals]))
        adjoint, rows = np.zeros_like(guess), np.zeros(self.halos["multiplier"].layout.local_size)
        self.start = Point(guess, self.controls.start, adjoint, rows, self.parameters.start)
        self.move_to(self.start)
        free = selection(self._free, state.size)
        free.resize((state.size, len(dofs.ids)))
        self.state_slot = Slot(state.function, {"state": free, **self._lifting_maps(self._lifting)})
        self.adjoint_slot = Slot(state.adjoint, {"adjoint": free})
        self.slots = [
            self.state_slot,
            self.adjoint_slot,
            *self._real_slots,
            *self._coefficient_slots,
        ]

    def _number_free_dofs(self) -> Halo:
        dofmap, comm = self.state.space.dofmap, self._domain.comm
        owned = self._free[self._free < dofmap.index_map.size_local * dofmap.index_map_bs]
        layout = Layout.from_local_size(len(owned) + self._owned_reals, comm)
        if layout.size == self._real_count:
            raise InputError(
                "Dirichlet values fix the whole state. Refine the mesh.", "problem.mesh"
            )
        numbers = fem.Function(self.state.space).x
        numbers.array[owned] = layout.local.start + np.arange(len(owned))
        numbers.scatter_forward()
        reals = np.arange(layout.size - self._real_count, layout.size)
        return Halo(layout, np.concatenate([numbers.array[self._free], reals]))

    @property
    def _owned_reals(self) -> int:
        comm = self._domain.comm
        return self._real_count if comm.rank == comm.size - 1 else 0

    def _slots_of_reals(self, width: int) -> list[Slot]:
        slots, first = [], len(self._free)
        for each in self.state.reals:
            rows = sparse.eye_array(len(each.function.x.array), width, k=first, format="csr")
            slots += [Slot(each.function, {"state": rows}), Slot(each.adjoint, {"adjoint": rows})]
            first += rows.shape[0]
        return slots

    def _lifting_maps(self, lifting: Lifting) -> Maps:
        """At the present parameters. A steady problem's B is asked for at the nominal ones only."""
        maps: Maps = {}
        for slot in self._coefficient_slots:
            if (slope := lifting.derivative(slot.function)) is not None:
                for unknown, values in slot.maps.items():
                    term = slope @ values
                    maps[unknown] = maps[unknown] + term if unknown in maps else term
        return maps

    def local(self, unknown: Unknown, point: Point) -> Array:
        return self.halos[unknown].fetch(getattr(point, unknown))

    def slots_of(self, unknown: Unknown) -> list[Slot]:
        return [slot for slot in self.slots if unknown in slot.maps]

    def gradient(self, forms: Derivatives, unknown: Unknown) -> Array | None:
        """This rank's part of a functional's derivative, on the unknown's halo; None if it is 0."""
        terms = [
            slot.maps[unknown].T @ local_vector(form)
            for slot in self.slots_of(unknown)
            if (form := forms.compiled(slot.function)) is not None
        ]
        return sum(terms[1:], terms[0]) if terms else None

    def move_to(self, point: Point) -> None:
        """Give every function its value at `point`."""
        if point is self._at:
            return
        values = {unknown: self.local(unknown, point) for unknown in self.halos}
        for slot in (*self._coefficient_slots, *self._real_slots):
            ((unknown, matrix),) = slot.maps.items()
            slot.function.x.array[:] = matrix @ values[unknown]
        self.state.function.x.array[:] = self._lifting.values()
        self.state.function.x.array[self._free] = values["state"][: len(self._free)]
        self.state.adjoint.x.array[self._free] = values["adjoint"][: len(self._free)]
        # An integral is evaluated, not iterated on, so its units cannot upset Newton's method.
        for function, form in self.integrals.items():
            function.x.array[:] = self._domain.source.cells.sum(fem.assemble_scalar(form))
        self._at = point

    @cached_property
    def state_order(self) -> Halo:
        """Each degree of freedom goes by the first place at which the source's cells name it."""
        domain, halo = self._domain, self.halos["state"]
        table = unrolled_dofs(self.state.space, slice(None))
        first = nodal.first_mentions(domain, table, self.state.size)[self._free]
        bound = domain.source.cells.size * table.shape[1]
        keys = halo.least(np.concatenate([first, bound + np.arange(self._real_count)]))
        numbers, count = renumber(keys, bound + self._real_count, domain.comm)
        return Halo(Layout.even(count, domain.comm), numbers)


def _rows_halo(stated: Definition) -> Halo:
    """The rows of the constraints and of the observations that this rank has a part in."""
    groups = [(each.mine, len(each.lower)) for each in stated.constraints]
    groups += [(each.mine, len(each.data)) for each in stated.observations]
    starts = np.cumsum([0, *(count for _, count in groups)])
    ids = [start + mine for start, (mine, _) in zip(starts, groups, strict=False)]
    return Halo(Layout.even(int(starts[-1]), stated.domain.comm), np.concatenate([[], *ids]))


def _slots(unknown: Unknown, coefficients: Coefficients) -> list[Slot]:
    return [
        Slot(each.function, {unknown: coefficients.widened(each.name, each.basis.values)})
        for each in coefficients.quantities
        if each.basis.values is not None
    ]
