"""What a problem states itself on."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import ufl
from dolfinx import fem
from ufl.algorithms import extract_coefficients

from hdsa._errors import InputError
from hdsa._fem.assembly import compile_form, local_vector, unrolled_dofs
from hdsa._fem.clock import varies
from hdsa._fem.geometry import CELL, INNER, OUTER, Place, require_anchored
from hdsa._fem.model import constraints, nominal_fields, observations
from hdsa._fem.model.definition import Definition, Observation
from hdsa._fem.model.measures import find_place
from hdsa._fem.model.nominal_fields import NominalField
from hdsa._fem.model.observations import as_points
from hdsa._fem.model.quantities import Quantities, require_new
from hdsa._fem.model.schedules import During
from hdsa._fem.model.stepping import History, Step, Stepping
from hdsa._fem.model.values import state_value, without_jumps
from hdsa._fem.state import Part, StateSpace, dirichlet_condition, initial_condition
from hdsa._operators import Array
from hdsa._results import Result
from hdsa._settings import Bounds, Field, Points, Problem, Sources, Time, Where, validate

# A function of x, of the shape (3, n), as DOLFINx calls one; or a DOLFINx Function.
type Function = Callable[[Array], Any]
type FieldLike = Field | float | str | dict[str, Any] | Array | Function
type WhereLike = Where | str | int | Function | Sequence[str | int | Function]
# The cells of a `where`, or those in which a field is not zero.
type InsideLike = WhereLike | Field | dict[str, Any] | Array
# "mesh", "cells", "regions", "scalar", an element, counts of grid nodes, fields, or sources.
type BasisLike = str | Sequence[Any] | Sources | ufl.AbstractFiniteElement


class Model:
    """hdsa hands one to `Problem.define`. Its methods are collective: call them on every rank.

    They return UFL expressions, from which the problem builds its residual and its objective.
    """

    def __init__(self, problem: Problem, definition: Definition) -> None:
        self._problem, self._stated, self._domain = problem, definition, definition.domain
        self._quantities, self._forms = Quantities(problem, definition), definition.forms

    @property
    def mesh(self) -> Any:
        """The DOLFINx mesh."""
        return self._domain.mesh

    @property
    def dimension(self) -> int:
        return int(self._domain.dimension)

    @property
    def dx(self) -> ufl.Measure:
        """The measure of the domain; `dx(inside)` is that of some cells."""
        return self._forms.measures.selectable(CELL)

    @property
    def ds(self) -> ufl.Measure:
        """The measure of the outer boundary; `ds(where)` is that of a part of it."""
        return self._forms.measures.selectable(OUTER)

    @property
    def dS(self) -> ufl.Measure:
        """The measure of the inner facets; `dS(where)` is that of some of them."""
        return self._forms.measures.selectable(INNER)

    def measure(self, inside: InsideLike) -> ufl.Measure:
        """`dx`, `ds` or `dS` of a place, whichever fits what it holds."""
        return self._forms.measures.fitting(self._required_place(None, inside))

    def surface_grad(self, function: Any) -> Any:
        """The gradient along facets, without its normal part."""
        return self._forms.surface_gradient(function)

    def state(self, **elements: Any) -> tuple[Any, Any]:
        """The state and its test function; with several fields, a tuple of each.

        Each keyword names a field, and gives (family, degree), (family, degree, shape) or a Basix
        element. ("Real", 0) is one number, such as a multiplier.
        """
        if self._stated.state is not None or not elements:
            raise InputError("call model.state once, with a keyword for each field.")
        state = self._stated.state = StateSpace(self._domain, elements)
        fields, tests = state.fields_of(state.function), state.fields_of(state.test)
        for real in state.reals:
            fields[real.name], tests[real.name] = real.function, real.adjoint
            self._forms.uniform.add(real.function)
            self._forms.tests.add(real.adjoint)
        trial, test = (tuple(each[name] for name in elements) for each in (fields, tests))
        return (trial, test) if len(elements) > 1 else (trial[0], test[0])

    def time(self, time: Time | dict[str, Any]) -> Step:
        """Make this a problem in time, right after `state`. The residual is then one step's.

        Returns `previous`, `dt` and `t` for it. The state starts steady, or as `initial` says.
        """
        stated, state = self._stated, self._state
        said = stated.controls or stated.objectives or stated.observations or stated.constraints
        if stated.stepping is not None or said:
            raise InputError("call model.time once, right after model.state.")
        stepping = stated.stepping = Stepping(validate(Time, time, "time"), state, self._domain)
        fields = tuple(state.fields_of(stepping.previous).values())
        return Step(fields if state.is_mixed else fields[0], stepping.dt, stepping.t)

    def initial(self, state: str, value: Any) -> None:
        """Give a field of the state its value at t = 0, which may hold controls and parameters."""
        if (stepping := self._stated.stepping) is None:
            raise InputError("an initial value needs time steps. Call model.time first.")
        part, stated = self._state.part(state), self._stated
        value = state_value(stepping.clock.at(0, value, state), part, self._domain, None)
        later = {each.function for each in stated.controls if each.schedule and each.schedule.rest}
        later |= {each.function for each in stated.parameters if each.values_at}
        if stepping.moves(value) or later.intersection(extract_coefficients(value)):
            raise InputError(
                f"the initial value of {state} holds something that varies in time. Give a control "
                "there `during='start'`, and a field its value at t = 0."
            )
        require_new(state, stepping.initial)
        stepping.initial[state] = initial_condition(part, self._at_nodes(value, part, None))

    def times(self, *values: Any) -> Iterator[float | None]:
        """For checking fields: each step's time, with the fields at their values there.

        If none of the `values` varies in time, there is one turn, which gives None.
        """
        stepping = self._stated.stepping
        if stepping is not None and any(stepping.moves(ufl.as_ufl(each)) for each in values):
            return stepping.visit()
        return iter([None])

    def guess(self, state: str, value: Any, *, component: int | None = None) -> None:
        """Start Newton's method for a field of the state from `value`, and not from zero."""
        if real := next((each for each in self._state.reals if each.name == state), None):
            real.function.x.array[:] = np.ravel(value)
            return
        part = self._state.part(state, component)
        self._state.set_guess(part, state_value(value, part, self._domain, None))

    def control(
        self,
        name: str,
        basis: BasisLike = "mesh",
        *,
        on: WhereLike | None = None,
        inside: InsideLike | None = None,
        initial: FieldLike | Sequence[FieldLike] | Result = 0.0,
        bounds: Bounds | tuple[Any, Any] | None = None,
        penalty: float = 0.0,
        during: During = "periods",
    ) -> Any:
        """A function Σ z_i φ_i to optimise: in the domain, `on` facets or `inside` some cells.

        `initial` and each of the `bounds` is a number, a field or an array of the z_i; `initial`
        may also be an earlier result. A `penalty` α adds α/2 Σ z_i² to the objective.
        In time it has values for each of the "periods", for the "whole" span, or for the "start".
        """
        if during not in ("periods", "whole", "start"):
            raise InputError(f"`during` is {during!r}. Give 'periods', 'whole' or 'start'.")
        place = self._place(on, inside)
        function = self._quantities.control(name, basis, place, initial, bounds, penalty, during)
        if isinstance(basis, Sources) and (total := basis.total):
            self.constraint(f"total of {name}", {name: 1.0}, lower=total.lower, upper=total.upper)
        return function

    def parameter(
        self,
        name: str,
        basis: BasisLike = "mesh",
        *,
        on: WhereLike | None = None,
        inside: InsideLike | None = None,
        nominal: FieldLike | Sequence[FieldLike] = 0.0,
        **prior: Any,
    ) -> Any:
        """A function Σ θ_i φ_i that is always analysed, about `nominal`.

        With a `level` or a `std`, and perhaps a `correlation_length` and a `covariance`, it varies
        as an uncertain quantity does. The study may give these under `uncertain`, and then wins.
        """
        return self._quantities.parameter(name, basis, self._place(on, inside), nominal, prior)

    def uncertain(
        self,
        name: str,
        nominal: Any = None,
        *,
        on: WhereLike | None = None,
        inside: InsideLike | None = None,
        positive: bool = False,
    ) -> Any:
        """`nominal` × (1 + level s) or `nominal` + std s, if the study lists `name` as uncertain.

        Without `nominal` it is the factor 1 + level s, and the study cannot give a std.
        Samples must keep a `positive` one so wherever the field of this name is.
        """
        if positive and name in self._stated.fields:
            self._stated.fields[name] = replace(self._stated.fields[name], positive=True)
        return self._quantities.uncertain(name, nominal, on, inside)

    def source(
        self,
        name: str,
        sources: Sources,
        *,
        rate: FieldLike | None = None,
        pressure: FieldLike | None = None,
        conductance: float | None = None,
    ) -> tuple[Any, Any]:
        """Sources f_i that are not controlled, as the a and b of a − b u.

        With a `rate` that is Σ rate_i f_i, and b is None. With the other two it is
        Σ conductance_i (pressure_i − u) f_i. A table's columns of these names win. The study may
        list the rates or the pressures as uncertain under `name`.
        """
        defaults = {"rate": rate, "pressure": pressure, "conductance": conductance}
        return self._quantities.source(name, sources, defaults)

    def constant(self, value: float | Sequence[float]) -> Any:
        """A number or vector that can change from study to study without compiling anew."""
        return fem.Constant(self.mesh, np.asarray(value, dtype=float))

    def cell_field(
        self,
        name: str,
        field: FieldLike | Sequence[FieldLike],
        *,
        inside: InsideLike | None = None,
        positive: bool = False,
    ) -> Any:
        """A field that is constant on each cell; a list gives a vector. It is written as `name`."""
        fields = nominal_fields.components(field, name, self.dimension)
        place = self._place(None, inside)
        return self._keep(name, nominal_fields.on_cells, fields, place, positive)

    def vertex_field(
        self,
        name: str,
        field: FieldLike | Sequence[FieldLike],
        *,
        on: WhereLike | None = None,
        inside: InsideLike | None = None,
        positive: bool = False,
    ) -> Any:
        """Like `cell_field`, but taken at the vertices: all, `on` facets or `inside` cells."""
        fields, place = (
            nominal_fields.components(field, name, self.dimension),
            self._place(on, inside),
        )
        function = self._keep(name, nominal_fields.on_vertices, fields, place, positive)
        if place is not None and not place.has_cells:
            self._forms.on_facets[function] = name, place
        return self._quantities.confined(function, place)

    def dirichlet(
        self,
        state: str,
        where: WhereLike | None = None,
        value: Any = None,
        *,
        inside: InsideLike | None = None,
        component: int | None = None,
    ) -> None:
        """Fix a field of the state on facets, at points or `inside` cells.

        Where conditions overlap, the later one holds.
        """
        if value is None:
            raise InputError(f"give the value at which {state} is fixed.")
        part, place = self._state.part(state, component), self._required_place(where, inside)
        value = self._at_nodes(state_value(value, part, self._domain, place), part, place)
        self._stated.conditions.append(dirichlet_condition(part, place, value))

    def _at_nodes(self, value: Any, part: Part, place: Place | None) -> Any:
        stated = self._stated
        variable = {each.function for each in (*stated.controls, *stated.parameters)}
        variable.update(stated.stepping.varying if stated.stepping else ())
        return without_jumps(value, part, self._domain, place, variable)

    def require_anchored(self, *leaks: ufl.Form) -> None:
        """Refuse a domain with a piece that the Dirichlet conditions so far do not touch.

        A leak, such as conductance*v*ds, anchors the pieces in which it is not zero.
        """
        conditions, domain = self._stated.conditions, self._domain
        if conditions and domain.is_box and not domain.has_holes:
            return
        anchors = [np.empty(0, dtype=int), *(c.place.vertices for c in conditions if c.place)]
        for leak in (self._forms.residual(each, self._state) for each in leaks):
            if not leak.empty():
                is_touched = local_vector(compile_form(leak, domain.comm)) != 0
                cells = is_touched[unrolled_dofs(self._state.space, slice(None))].any(axis=1)
                anchors.append(domain.hats.dofmap.list[cells].ravel())
        require_anchored(domain, np.concatenate(anchors), self._problem.mesh._key)

    def residual(self, form: ufl.Form) -> None:
        """Add a form, linear in the test function, to the state equation `residual = 0`."""
        self._stated.residuals.append(self._forms.residual(form, self._state))

    def objective(self, form: Any, *, final: bool = False) -> None:
        """Add a functional to the objective, or a function of what `integral` returns.

        In time it counts at each step, times dt; or if it is `final`, once at the end.
        """
        form, stepping = self._forms.objective(form), self._stated.stepping
        if stepping is not None:
            form = (stepping.is_last if final else stepping.dt) * form
        self._stated.objectives.append(form)

    def integral(self, form: ufl.Form) -> Any:
        """The value of a functional, as a number that any expression or form may hold."""
        value, equation = self._forms.integral(form, self._state)
        self._stated.residuals.append(equation)
        return value

    def observe(
        self,
        name: str,
        state: str,
        points: Points | Array | Sequence[Sequence[float]],
        data: FieldLike | None,
        *,
        component: int | None = None,
        uncertain: str | None = None,
        times: Sequence[float] | None = None,
    ) -> None:
        """Add ½ Σ w_j (u(x_j) − d_j)² to the objective, for the field `state`.

        A table of points may give w_j in a column `weight`, and d_j in one named as the field.
        The study may list the data as uncertain under the name `uncertain`. In time the term
        counts at each step, times dt; or once at each of the `times`.
        """
        require_new(name, [each.name for each in self._stated.observations])
        found, located = self._quantities.points(as_points(points, name), [state, "weight"])
        wanted = self._quantities.uncertain_data(uncertain, found, located) if uncertain else None
        values, slopes, history = observations.observed(
            self._stated, name, found, state, data, wanted, times
        )
        observation = Observation(
            name=name,
            state=state,
            points=found,
            data=values,
            weights=observations.observation_weights(found),
            mine=located.mine,
            evaluation=self._state.reading(state, component, located),
            parameter=uncertain if wanted else None,
            slopes=slopes,
            history=history,
        )
        self._stated.observations.append(observation)

    def constraint(self, name: str, of: Any, *, lower: Any = None, upper: Any = None) -> None:
        """Keep a functional, or sums of the controls, within limits. Equal limits fix it.

        For sums, `of` maps controls' names to weights of their z_i: one number, one for each, or a
        matrix with a row for each sum. The limits may then be arrays too.
        """
        if isinstance(of, Mapping):
            found = constraints.on_controls(name, of, self._stated.controls, lower, upper)
        else:
            form = self._forms.objective(of, f"the constraint {name}")
            found = constraints.on_integral(name, form, lower, upper)
        self._add_constraint(found)

    def limit(
        self,
        name: str,
        state: str,
        points: Points | Array | Sequence[Sequence[float]],
        *,
        lower: FieldLike | None = None,
        upper: FieldLike | None = None,
        component: int | None = None,
    ) -> None:
        """Keep the field `state` within limits at points. A table's `lower` and `upper` win."""
        found, located = self._quantities.points(as_points(points, name), ["lower", "upper"])
        reading, stepping = self._state.reading(state, component, located), self._stated.stepping

        def at(step: int) -> constraints.Constraint:
            lowest, highest = (
                found.column(side, np.nan)
                if given is None
                else observations.data_at(step, self._stated, name, found, side, given)
                for side, given in (("lower", lower), ("upper", upper))
            )
            return constraints.at_points(name, found, located.mine, reading, lowest, highest)

        if stepping is None:
            self._add_constraint(at(0))
            return
        each = {step: at(step) for step in stepping.steps}
        history = History(
            stepping.counted(stepping.steps),
            stepping.table(stepping.steps, lambda step: each[step].lower),
            stepping.table(stepping.steps, lambda step: each[step].upper),
        )
        self._add_constraint(replace(each[1], history=history))

    def warn_if(self, form: ufl.Form, text: str) -> None:
        """Give `text` as a warning if the functional is positive at the optimum, at any time."""
        self._stated.cautions.append((self._forms.functional(form, "a warning's condition"), text))

    def _add_constraint(self, constraint: constraints.Constraint) -> None:
        require_new(constraint.name, [each.name for each in self._stated.constraints])
        if (stepping := self._stated.stepping) is not None and constraint.history is None:
            # Sums of the controls have their rows for all periods, so they count once.
            steps = stepping.steps[-1:] if constraint.weights else stepping.steps
            lower, upper = (
                np.tile(each, (len(stepping.steps) + 1, 1))
                for each in (constraint.lower, constraint.upper)
            )
            constraint = replace(constraint, history=History(stepping.counted(steps), lower, upper))
        self._stated.constraints.append(constraint)

    @property
    def _state(self) -> StateSpace:
        if self._stated.state is None:
            raise InputError("call model.state first.")
        return self._stated.state

    def _place(self, on: WhereLike | None, inside: InsideLike | None) -> Place | None:
        return find_place(self._stated.boundaries, on, inside)

    def _required_place(self, on: WhereLike | None, inside: InsideLike | None) -> Place:
        if (place := self._place(on, inside)) is None:
            raise InputError("say where: give a boundary, or `inside`.")
        return place

    def _keep(self, name: str, take: Any, fields: list[Field], *options: Any) -> Any:
        def at(step: int) -> NominalField:
            steady = [self._quantities.at(step, each, name) for each in fields]
            return take(self._domain, steady, *options)

        require_new(name, self._stated.fields)
        if self._stated.stepping is not None and any(map(varies, fields)):
            self._stated.fields[name], function = self._stated.stepping.field(at)
            return function
        self._stated.fields[name] = at(0)
        return self._stated.fields[name].function(self._domain)
