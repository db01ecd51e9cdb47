"""What a problem states itself on."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import ufl
from dolfinx import fem

from hdsa._errors import InputError
from hdsa._fem.geometry import CELL, INNER, OUTER, Place
from hdsa._fem.model import conditions, constraints, nominal_fields, observations
from hdsa._fem.model.controls import Controls
from hdsa._fem.model.definition import Definition, Observation, require_new
from hdsa._fem.model.forms import find_place
from hdsa._fem.model.observations import as_points
from hdsa._fem.model.parameters import Parameters
from hdsa._fem.model.quantities import Quantities
from hdsa._fem.model.schedules import During
from hdsa._fem.model.stepping import Step, Stepping
from hdsa._fem.model.values import state_value
from hdsa._fem.state import StateSpace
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
    """The object on which a problem states itself. hdsa hands one to `Problem.define`.

    Its methods return UFL expressions, from which the problem builds its residual and its
    objective. They are collective: every rank must make the same calls, in the same order.

    A *place* is a side such as "xmin", a group of the mesh, a condition such as "x < 0.1", a marker
    function, or a list of these. The arguments `on` and `where` take its facets, and `inside` its
    cells. A *field* is anything that `hdsa.Field` accepts.
    """

    def __init__(self, problem: Problem, definition: Definition) -> None:
        self._problem, self._stated, self._domain = problem, definition, definition.domain
        self._quantities, self._forms = Quantities(definition), definition.forms
        self._controls = Controls(definition, self._quantities)
        self._parameters = Parameters(problem, definition, self._quantities)

    @property
    def mesh(self) -> Any:
        """The DOLFINx mesh, on which your own functions and tags must live. Not collective."""
        return self._domain.mesh

    @property
    def dimension(self) -> int:
        """The number of coordinates, 2 or 3. Not collective."""
        return int(self._domain.dimension)

    @property
    def dx(self) -> ufl.Measure:
        """The measure of the domain. `dx(place)` is that of some cells, and is collective."""
        return self._forms.measures.selectable(CELL)

    @property
    def ds(self) -> ufl.Measure:
        """The measure of the outer boundary. `ds(place)` is that of a part, and is collective."""
        return self._forms.measures.selectable(OUTER)

    @property
    def dS(self) -> ufl.Measure:
        """The measure of the inner facets. `dS(place)` is that of some, and is collective."""
        return self._forms.measures.selectable(INNER)

    def measure(self, inside: InsideLike) -> ufl.Measure:
        """`dx`, `ds` or `dS` of a place, whichever fits what it holds. Collective."""
        return self._forms.measures.fitting(self._required_place(None, inside))

    def surface_grad(self, function: Any) -> Any:
        """The gradient of a function along facets, without its normal part. Collective."""
        return self._forms.surface_gradient(function)

    def state(self, **elements: Any) -> tuple[Any, Any]:
        """Declare the unknown of the PDE, and return it with its test function. Collective.

        Each keyword names a field, and gives (family, degree), (family, degree, shape) or a Basix
        element. ("Real", 0) is one number, such as a multiplier. With several fields, the state
        and the test function are tuples.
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
        """Make this a problem in time. Call it right after `state`. Collective.

        The residual is then that of one step, and the `Step` that is returned gives `previous`,
        `dt` and `t` for it. The state starts steady, unless `initial` gives it a value.
        """
        stated, state = self._stated, self._state
        said = stated.controls or stated.objectives or stated.observations or stated.constraints
        if stated.stepping is not None or said:
            raise InputError("call model.time once, right after model.state.")
        stepping = stated.stepping = Stepping(validate(Time, time, "time"), state, self._domain)
        fields = tuple(state.fields_of(stepping.previous).values())
        return Step(fields if state.is_mixed else fields[0], stepping.dt, stepping.t)

    def initial(self, state: str, value: Any) -> None:
        """Give a field of the state its value at t = 0. Collective.

        The value may hold parameters, and linearly the controls that have `during="start"`.
        """
        if (stepping := self._stated.stepping) is None:
            raise InputError("an initial value needs time steps. Call model.time first.")
        conditions.start(self._stated, stepping, state, self._state.part(state), value)

    def times(self, *values: Any) -> Iterator[float | None]:
        """Go through the time steps, so that a problem can check its fields at each. Collective.

        Each turn gives the step's time, while the fields have their values there. If none of the
        `values` varies in time, there is one turn, which gives None.
        """
        stepping = self._stated.stepping
        if stepping is not None and any(stepping.moves(ufl.as_ufl(each)) for each in values):
            return stepping.visit()
        return iter([None])

    def guess(self, state: str, value: Any, *, component: int | None = None) -> None:
        """Start Newton's method for a field of the state from `value`, not zero. Collective."""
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
        """Declare a function Σ zᵢφᵢ whose coefficients zᵢ are optimised. Collective.

        Args:
            name: What the results call it.
            basis: The φᵢ. This is "mesh" for one at each vertex, "cells", "regions", "scalar", a
                Lagrange element, the counts of a grid's nodes, a list of fields, or `Sources`.
            on, inside: The facets or the cells on which it lives, if not in the whole domain.
            initial: Where the search starts: a field, an array of the zᵢ, or an earlier `Result`.
            bounds: The least and the greatest value. Each is a field, an array or None.
            penalty: A number α, which adds α/2 Σ zᵢ² to the objective.
            during: In time, whether it has values for each of the "periods", one set for the
                "whole" span, or one for the state at the "start".
        """
        if during not in ("periods", "whole", "start"):
            raise InputError(f"`during` is {during!r}. Give 'periods', 'whole' or 'start'.")
        place = self._place(on, inside)
        function = self._controls.add(name, basis, place, initial, bounds, penalty, during)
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
        """Declare a function Σ θᵢφᵢ that is always analysed, about `nominal`. Collective.

        The `basis` and the place are as for `control`. With a `level` or a `std`, and perhaps a
        `correlation_length` and a `covariance`, it varies as an uncertain quantity does. The study
        may give these under `uncertain`, and then wins.
        """
        return self._parameters.add(name, basis, self._place(on, inside), nominal, prior)

    def uncertain(
        self,
        name: str,
        nominal: Any = None,
        *,
        on: WhereLike | None = None,
        inside: InsideLike | None = None,
        positive: bool = False,
    ) -> Any:
        """Offer a value that the study may list as uncertain under `name`. Collective.

        If the study does, this returns `nominal` × (1 + level s) or `nominal` + std s, where s is
        a function of the parameters. Otherwise it returns `nominal` itself.

        Args:
            name: The key under the study's `uncertain`.
            nominal: A number or UFL. Without it you get a factor around 1, which takes no std.
            on, inside: The facets or the cells on which s lives, if not in the whole domain.
            positive: Whether samples must keep it above zero wherever the field of this name is.
        """
        if positive and name in self._stated.fields:
            self._stated.fields[name] = replace(self._stated.fields[name], positive=True)
        return self._parameters.uncertain(name, nominal, on, inside)

    def source(
        self,
        name: str,
        sources: Sources,
        *,
        rate: FieldLike | None = None,
        pressure: FieldLike | None = None,
        conductance: float | None = None,
    ) -> tuple[Any, Any]:
        """Sources fᵢ that are not controlled, as the pair a, b of the term a − b u. Collective.

        With a `rate` that term is Σ rateᵢ fᵢ, and b is None. With the other two it is
        Σ conductanceᵢ (pressureᵢ − u) fᵢ. A table's columns of these names win. The study may
        list the rates or the pressures as uncertain under `name`.
        """
        defaults = {"rate": rate, "pressure": pressure, "conductance": conductance}
        return self._parameters.source(name, sources, defaults)

    def constant(self, value: float | Sequence[float]) -> Any:
        """A number or vector that can change between studies without compiling anew. Collective."""
        return fem.Constant(self.mesh, np.asarray(value, dtype=float))

    def cell_field(
        self,
        name: str,
        field: FieldLike | Sequence[FieldLike],
        *,
        inside: InsideLike | None = None,
        positive: bool = False,
    ) -> Any:
        """Turn a field of the study into a function that is constant on each cell. Collective.

        A list gives a vector. The results show it as `name`. If it must be `positive`, any other
        value is refused as bad input.
        """
        fields = nominal_fields.components(field, name, self.dimension)
        place = self._place(None, inside)
        return self._quantities.given(name, nominal_fields.on_cells, fields, place, positive)

    def vertex_field(
        self,
        name: str,
        field: FieldLike | Sequence[FieldLike],
        *,
        on: WhereLike | None = None,
        inside: InsideLike | None = None,
        positive: bool = False,
    ) -> Any:
        """Like `cell_field`, but linear between its values at the vertices. Collective.

        It is taken at all vertices, or only at those `on` some facets or `inside` some cells.
        """
        fields, place = (
            nominal_fields.components(field, name, self.dimension),
            self._place(on, inside),
        )
        function = self._quantities.given(name, nominal_fields.on_vertices, fields, place, positive)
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
        """Fix a field of the state on facets, at points or `inside` cells. Collective.

        The value is a field, UFL, or a list of these for a vector, of which you may also fix one
        `component`. Where conditions overlap, the later one holds.
        """
        if value is None:
            raise InputError(f"give the value at which {state} is fixed.")
        part, place = self._state.part(state, component), self._required_place(where, inside)
        conditions.fix(self._stated, part, place, value)

    def require_anchored(self, *leaks: ufl.Form) -> None:
        """Refuse a domain with a piece that no Dirichlet condition so far touches. Collective.

        A leak, such as `conductance*v*ds`, anchors the pieces in which it is not zero.
        """
        conditions.require_all_anchored(self._stated, self._state, leaks, self._problem.mesh._key)

    def residual(self, form: ufl.Form) -> None:
        """Add a form, linear in the test function, to the equation `residual = 0`. Collective."""
        self._stated.residuals.append(self._forms.residual(form, self._state))

    def objective(self, form: Any, *, final: bool = False) -> None:
        """Add a functional to the objective, or a function of what `integral` returns. Collective.

        In time it counts at each step, times dt; or if it is `final`, once at the end.
        """
        form, stepping = self._forms.objective(form), self._stated.stepping
        if stepping is not None:
            form = (stepping.is_last if final else stepping.dt) * form
        self._stated.objectives.append(form)

    def integral(self, form: ufl.Form) -> Any:
        """The value of a functional, as a number that any form may hold. Collective."""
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
        """Add the misfit ½ Σ wⱼ(u(xⱼ) − dⱼ)² at some points to the objective. Collective.

        Args:
            name: What the results call these observations.
            state: The name of the field u of the state.
            points: The xⱼ. Their table may give wⱼ in a column `weight`, and dⱼ in a column that
                is named as the field.
            data: The dⱼ, as a field or an array, for the points whose table gives none.
            component: Which component of a vector is observed, from 0.
            uncertain: The name under which the study may list the data as uncertain.
            times: In time, the term counts once at each of these. Without them it counts at
                each step, times dt.
        """
        require_new(name, [each.name for each in self._stated.observations])
        found, located = self._quantities.points(as_points(points, name), [state, "weight"])
        wanted = self._parameters.uncertain_data(uncertain, found, located) if uncertain else None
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
        """Keep a functional, or sums of the controls, between `lower` and `upper`. Collective.

        Equal limits fix it. For sums, `of` maps controls' names to weights of their zᵢ: one number,
        one for each, or a matrix with a row for each sum. The limits may then be arrays too.
        """
        if isinstance(of, Mapping):
            found = constraints.on_controls(name, of, self._stated.controls, lower, upper)
        else:
            form = self._forms.objective(of, f"the constraint {name}")
            found = constraints.on_integral(name, form, lower, upper)
        self._stated.add_constraint(found)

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
        """Keep the field `state` between `lower` and `upper` at some points. Collective.

        If the points come from a table, its columns `lower` and `upper` win.
        """
        found, located = self._quantities.points(as_points(points, name), ["lower", "upper"])
        reading = self._state.reading(state, component, located)
        limits = {"lower": lower, "upper": upper}
        self._stated.add_constraint(
            observations.limited(self._stated, name, found, located.mine, reading, limits)
        )

    def warn_if(self, form: ufl.Form, text: str) -> None:
        """Make the run warn with `text` if the functional is positive at the optimum. Collective.

        Use it to say where your model stops holding. In time, any step counts.
        """
        self._stated.cautions.append((self._forms.functional(form, "a warning's condition"), text))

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
