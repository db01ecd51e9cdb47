"""The Lagrangian of a stated problem. Every block of K and B is `ufl.derivative` of it."""

from itertools import product
from typing import Any

import numpy as np
import ufl
from dolfinx import fem
from scipy import sparse

from hdsa._fem.assembly import (
    Derivatives,
    compile_form,
    local_vector,
    sandwich,
    with_fixed_quadrature,
    with_vertex_quadrature,
)
from hdsa._fem.discretisation.squares import misfit_squares, penalty_squares
from hdsa._fem.discretisation.unknowns import Slot, Unknowns
from hdsa._fem.model import Definition
from hdsa._fem.state import StateSpace
from hdsa._operators import Array
from hdsa._optimality.system import Point, Unknown
from hdsa._parallel import Halo, SparseMatrix


class FormLagrangian:
    """The `Lagrangian` of the optimality layer, which documents each member. Collective."""

    def __init__(self, stated: Definition, state: StateSpace) -> None:
        self._comm, self.dimension = stated.domain.comm, stated.domain.dimension
        self._assembler = stated.domain.assembler
        self._cell_type = stated.domain.source.data.cell_type
        self.unknowns = unknowns = Unknowns(stated, state)
        self.layouts = {unknown: halo.layout for unknown, halo in unknowns.halos.items()}
        self.lower, self.upper = unknowns.controls.limits()
        self.start = unknowns.start
        self.control_mass, self.parameter_mass = unknowns.controls.mass, unknowns.parameters.mass
        self.is_scalar = state.is_scalar

        objective = with_fixed_quadrature(sum(stated.objectives, ufl.Form([])))
        residual = with_fixed_quadrature(sum(stated.residuals, ufl.Form([])))
        constraint = ufl.replace(residual, {state.test: state.adjoint})
        self._objective = Derivatives(objective, self._comm)
        self._forms = Derivatives(objective + constraint, self._comm)
        self._blocks: dict[tuple[Unknown, Unknown], tuple[list[Any], SparseMatrix | None]] = {}

        self._squares = [penalty_squares(unknowns, *each) for each in stated.penalties.items()]
        self.observations: SparseMatrix | None = None
        if stated.observations:
            self._misfit, rows = misfit_squares(unknowns, stated.observations)
            self._squares.append(self._misfit)
            self.observations = SparseMatrix(
                self._misfit.maps["state"], rows, unknowns.halos["state"]
            )
        self._classify(state)

    def _classify(self, state: StateSpace) -> None:
        unknowns = self.unknowns
        optimised = [slot.function for slot in unknowns.slots if set(slot.maps) != {"parameter"}]
        remaining = (self._forms.depends_on(*pair) for pair in product(optimised, repeat=2))
        self.is_quadratic = all(inside.isdisjoint(optimised) for inside in remaining)
        self.is_linear = state.function not in self._forms.depends_on(state.adjoint, state.function)
        self.is_observed_only = (
            self.is_quadratic
            and state.function not in self._objective.depends_on()
            and "control" not in unknowns.state_slot.maps
        )

    @property
    def state_order(self) -> Halo:
        return self.unknowns.state_order

    def objective(self, point: Point) -> float:
        self.unknowns.move_to(point)
        form = self._objective.compiled()
        total = 0.0 if form is None else fem.assemble_scalar(form)
        total += sum(np.sum(term.residual(point) ** 2) / 2 for term in self._squares)
        return float(self.layouts["state"].sum(total))

    def misfit(self, point: Point) -> Array:
        self.unknowns.move_to(point)
        rows = self._misfit.residual(point)
        return rows if self.observations is None else self.observations.rows.add_up(rows)

    def gradient(self, unknown: Unknown, point: Point) -> Array:
        self.unknowns.move_to(point)
        halo = self.unknowns.halos[unknown]
        total = np.zeros(len(halo.ids))
        for slot in self._slots(unknown):
            if (form := self._forms.compiled(slot.function)) is not None:
                total += slot.maps[unknown].T @ local_vector(form)
        for term in self._squares:
            if unknown in term.maps:
                total += term.maps[unknown].T @ term.residual(point)
        return halo.add_up(total)

    def block(self, row: Unknown, column: Unknown, point: Point) -> SparseMatrix | None:
        inputs = [getattr(point, unknown) for unknown in self._inputs(row, column)]
        known = self._blocks.get((row, column))
        if known is None or any(old is not new for old, new in zip(known[0], inputs, strict=True)):
            self.unknowns.move_to(point)
            known = self._blocks[row, column] = inputs, self._assemble(row, column)
        return known[1]

    def _slots(self, unknown: Unknown) -> list[Slot]:
        return [slot for slot in self.unknowns.slots if unknown in slot.maps]

    def _inputs(self, row: Unknown, column: Unknown) -> list[Unknown]:
        """The unknowns that a block depends on."""
        pairs = product(self._slots(row), self._slots(column))
        inside = set().union(*(self._forms.depends_on(a.function, b.function) for a, b in pairs))
        slots = (slot for slot in self.unknowns.slots if slot.function in inside)
        return sorted({unknown for slot in slots for unknown in slot.maps})

    def _assemble(self, row: Unknown, column: Unknown) -> SparseMatrix | None:
        terms = [
            sandwich(left.maps[row], self._assembler.matrix(form), right.maps[column])
            for left, right in product(self._slots(row), self._slots(column))
            if (form := self._forms.compiled(left.function, right.function)) is not None
        ]
        terms += [
            sparse.csr_array(term.maps[row].T) @ term.maps[column]
            for term in self._squares
            if row in term.maps and column in term.maps and not row == column == "state"
        ]
        halos = self.unknowns.halos
        return SparseMatrix(sum(terms[1:], terms[0]), halos[row], halos[column]) if terms else None

    def lumped_state_operator(self, point: Point) -> SparseMatrix | None:
        state = self.unknowns.state
        is_box = self._cell_type in ("quadrilateral", "hexahedron")
        if not (is_box and state.is_scalar and state.space.ufl_element().degree == 1):
            return None
        self.unknowns.move_to(point)
        form = with_vertex_quadrature(self._forms.form(state.adjoint, state.function))
        free, halo = self.unknowns.state_slot.maps["state"], self.unknowns.halos["state"]
        matrix = _without_rounding(self._assembler.matrix(compile_form(form, self._comm)))
        return SparseMatrix(sandwich(free, matrix, free), halo, halo)


def _without_rounding(matrix: sparse.csr_array) -> sparse.csr_array:
    """Drop the entries that are zero but for rounding."""
    floors = np.repeat(1e-13 * matrix.diagonal(), np.diff(matrix.indptr))
    matrix = matrix.copy()
    matrix.data[abs(matrix.data) <= floors] = 0
    matrix.eliminate_zeros()
    return matrix
