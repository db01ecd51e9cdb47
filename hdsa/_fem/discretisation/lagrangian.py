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
    kinks_in,
    sandwich,
    with_fixed_quadrature,
    with_vertex_quadrature,
)
from hdsa._fem.discretisation.rows import FormRows
from hdsa._fem.discretisation.unknowns import Slot, Unknowns
from hdsa._fem.model import Definition
from hdsa._operators import Array
from hdsa._optimality.system import Point, Unknown
from hdsa._parallel import Halo, SparseMatrix


class FormLagrangian:
    """The `Lagrangian` of the optimality layer, which documents each member. Collective."""

    steps = None

    def __init__(self, stated: Definition, unknowns: Unknowns, rows: FormRows) -> None:
        self._comm, self.dimension = stated.domain.comm, stated.domain.dimension
        self._assembler = stated.domain.assembler
        self._cell_type = stated.domain.source.data.cell_type
        self.unknowns, state = unknowns, unknowns.state
        self.layouts = {unknown: halo.layout for unknown, halo in unknowns.halos.items()}
        self.lower, self.upper = unknowns.controls.limits()
        self.start = unknowns.start
        self.control_mass, self.parameter_mass = unknowns.controls.mass, unknowns.parameters.mass
        self.is_scalar = state.is_scalar

        self._rows = rows
        self.rows = self._rows.limits
        objective = with_fixed_quadrature(sum(stated.objectives, ufl.Form([])))
        residual = with_fixed_quadrature(sum(stated.residuals, ufl.Form([])))
        self._equation = equation = ufl.replace(residual, {state.test: state.adjoint})
        self._objective = Derivatives(objective, self._comm)
        self._forms = Derivatives(
            objective + equation + self._rows.weighted_integrals(), self._comm
        )
        self._blocks: dict[tuple[Unknown, Unknown], tuple[list[Any], SparseMatrix | None]] = {}
        self._penalty = _penalty(unknowns, stated.penalties)
        self._classify()

    def _classify(self) -> None:
        slots = self.unknowns.slots
        optimised = [slot.function for slot in slots if set(slot.maps) != {"parameter"}]
        pairs = list(product(optimised, repeat=2))
        # The derivatives of abs and of a step vanish as if those were linear.
        self.kinks = kinks_in(self._forms.form(), optimised)
        self.is_quadratic = not (
            self.kinks
            or any(self._forms.depends_on(*pair).intersection(optimised) for pair in pairs)
            or any(each.forms.form(*pair) for each in self._rows.integrals for pair in pairs)
        )
        states = {slot.function for slot in slots if slot.maps.keys() & {"state", "previous"}}
        equations = [slot.function for slot in self.unknowns.slots_of("adjoint")]
        self.is_linear = not (
            any(states & self._forms.depends_on(*each) for each in product(equations, states))
            or any(kinks_in(self._forms.form(each), states) for each in equations)
        )
        self.is_observed_only = self.is_quadratic and not states & self._objective.depends_on()

    @property
    def state_order(self) -> Halo:
        return self.unknowns.state_order

    def cost(self, point: Point) -> float:
        self.unknowns.move_to(point)
        form = self._objective.compiled()
        total = 0.0 if form is None else fem.assemble_scalar(form)
        if self._penalty is not None:
            control = self.unknowns.local("control", point)
            total += control @ (self._penalty @ control) / 2
        return float(self.layouts["state"].sum(total))

    def objective(self, point: Point) -> float:
        misfit = self.rows.misses(self.values(point))[self.rows.constraints :]
        return self.cost(point) + float(misfit @ misfit) / 2

    def values(self, point: Point) -> Array:
        return self._rows.values(point)

    def gradient(self, unknown: Unknown, point: Point) -> Array:
        self._rows.move_to(point)
        halo, local = self.unknowns.halos[unknown], self.unknowns.local
        total = self.unknowns.gradient(self._forms, unknown)
        total = np.zeros(len(halo.ids)) if total is None else total
        if unknown in self._rows.maps:
            total += self._rows.maps[unknown].T @ local("multiplier", point)
        if unknown == "control" and self._penalty is not None:
            total += self._penalty @ local("control", point)
        return halo.add_up(total)

    def block(self, row: Unknown, column: Unknown, point: Point) -> SparseMatrix | None:
        inputs = [getattr(point, unknown) for unknown in self._inputs(row, column)]
        known = self._blocks.get((row, column))
        if known is None or any(old is not new for old, new in zip(known[0], inputs, strict=True)):
            self._rows.move_to(point)
            known = self._blocks[row, column] = inputs, self._assemble(row, column)
        return known[1]

    def forget_parameter_blocks(self) -> None:
        self._blocks = {key: each for key, each in self._blocks.items() if "parameter" not in key}

    def _pairs(self, row: Unknown, column: Unknown) -> list[tuple[Slot, Slot]]:
        return list(product(self.unknowns.slots_of(row), self.unknowns.slots_of(column)))

    def _inputs(self, row: Unknown, column: Unknown) -> list[Unknown]:
        """The unknowns that a block depends on."""
        integrals = [each.forms for each in self._rows.integrals]
        pairs = [(a.function, b.function) for a, b in self._pairs(row, column)]
        inside = set().union(*(self._forms.depends_on(*pair) for pair in pairs))
        if row == "multiplier":
            by = product(integrals, self.unknowns.slots_of(column))
            inside = set().union(*(forms.depends_on(slot.function) for forms, slot in by))
        found = {
            key for slot in self.unknowns.slots if slot.function in inside for key in slot.maps
        }
        if not inside.isdisjoint(self.unknowns.integrals):
            found |= {"control", "parameter"}
        if any(forms.form(*pair) for forms in integrals for pair in pairs):
            found.add("multiplier")
        return sorted(found)

    def _assemble(self, row: Unknown, column: Unknown) -> SparseMatrix | None:
        terms = [
            sandwich(left.maps[row], self._matrix(left, right), right.maps[column])
            for left, right in self._pairs(row, column)
            if self._forms.form(left.function, right.function) is not None
        ]
        if row == "multiplier":
            terms = self._rows.derivative(column)
        if row == column == "control" and self._penalty is not None:
            terms.append(self._penalty)
        halos = self.unknowns.halos
        return SparseMatrix(sum(terms[1:], terms[0]), halos[row], halos[column]) if terms else None

    def _matrix(self, left: Slot, right: Slot) -> sparse.csr_array:
        return self._assembler.matrix(self._forms.compiled(left.function, right.function))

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


def _penalty(unknowns: Unknowns, weights: dict[str, float]) -> sparse.csr_array | None:
    """This rank's share of the Hessian of the terms α/2 Σ z_i². Collective."""
    if not weights:
        return None
    diagonal = np.concatenate(
        [weights.get(each.name, 0.0) * each.durations for each in unknowns.controls.quantities]
    )
    return sparse.diags_array(diagonal * unknowns.controls.shares(), format="csr")


def _without_rounding(matrix: sparse.csr_array) -> sparse.csr_array:
    """Drop, in place, the entries that are zero but for rounding."""
    floors = np.repeat(1e-13 * matrix.diagonal(), np.diff(matrix.indptr))
    matrix.data[abs(matrix.data) <= floors] = 0
    matrix.eliminate_zeros()
    return matrix
