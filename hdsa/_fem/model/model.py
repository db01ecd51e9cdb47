"""What a problem states itself on."""

from collections.abc import Container, Sequence
from typing import Any

import numpy as np
import ufl
from dolfinx import fem

from hdsa._errors import InputError
from hdsa._fem.bases import Basis, Quantity, finite_bases, hats, sources
from hdsa._fem.geometry import (
    Boundary,
    Located,
    Locator,
    PointSet,
    read_point_set,
    require_anchored,
)
from hdsa._fem.model import nominal_fields
from hdsa._fem.model.definition import Definition, Observation
from hdsa._fem.model.nominal_fields import NominalField
from hdsa._fem.model.observations import observation_weights, observed_data
from hdsa._fem.model.uncertainty import data_slopes, varied
from hdsa._fem.state import Condition, StateSpace
from hdsa._settings import Bounds, Field, Points, Problem, Sources, Uncertainty, Where, validate

type FieldLike = Field | float | str | dict[str, Any]
type WhereLike = Where | str | int | list[str | int]
# "mesh", "scalar", counts of grid nodes, fields that are the basis functions, or sources.
type BasisLike = str | Sequence[int] | Sequence[Field | str] | Sources


class Model:
    """hdsa hands one to `Problem.define`. Its methods are collective: call them on every rank.

    They return UFL expressions, from which the problem builds its residual and its objective.
    """

    def __init__(self, problem: Problem, definition: Definition) -> None:
        self._problem, self._stated, self._domain = problem, definition, definition.domain
        self._locator = Locator(self._domain)

    @property
    def mesh(self) -> Any:
        """The DOLFINx mesh."""
        return self._domain.mesh

    @property
    def dimension(self) -> int:
        return int(self._domain.dimension)

    @property
    def dx(self) -> ufl.Measure:
        """The measure of the domain."""
        return ufl.dx(self.mesh)

    def ds(self, where: WhereLike) -> ufl.Measure:
        """The measure of a part of the boundary."""
        sets = self._stated.facet_sets  # The measures of one form must share their data.
        sets.append((len(sets), self._boundary(where).places.ravel()))
        return ufl.Measure("ds", self.mesh, len(sets) - 1, subdomain_data=sets)

    def state(self, **elements: Any) -> tuple[Any, Any]:
        """The state and its test function; with several fields, a tuple of each.

        Each keyword names a field, and gives (family, degree), (family, degree, shape) or a Basix
        element.
        """
        if self._stated.state is not None or not elements:
            raise InputError("call model.state once, with a keyword for each field.")
        state = self._stated.state = StateSpace(self._domain, elements)
        if state.is_mixed:
            return ufl.split(state.function), ufl.split(state.test)
        return state.function, state.test

    def guess(self, state: str, value: Any) -> None:
        """Start Newton's method for a field of the state from `value`, and not from zero."""
        self._state.set_guess(self._state.part(state), value)

    def control(
        self,
        name: str,
        basis: BasisLike = "mesh",
        *,
        on: WhereLike | None = None,
        initial: float = 0.0,
        bounds: Bounds | tuple[float | None, float | None] | None = None,
        penalty: float = 0.0,
    ) -> Any:
        """A function Σ z_i φ_i whose coefficients are optimised, in the domain or `on` a boundary.

        Each z_i starts at `initial`. A `penalty` α adds α/2 Σ z_i² to the objective.
        """
        limits = validate(Bounds, bounds or getattr(basis, "bounds", None) or {}, "bounds")
        lower = -np.inf if limits.lower is None else limits.lower
        upper = np.inf if limits.upper is None else limits.upper
        if not penalty >= 0:
            raise InputError(f"the penalty of {name} is {penalty}. Give 0 or more.")
        if penalty:
            self._stated.penalties[name] = penalty
        found = self._basis(basis, on, name)
        return self._add(self._stated.controls, name, found, initial, lower=lower, upper=upper)

    def parameter(
        self,
        name: str,
        basis: BasisLike = "mesh",
        *,
        on: WhereLike | None = None,
        nominal: float = 0.0,
        **prior: Any,
    ) -> Any:
        """A function Σ θ_i φ_i that is always analysed, about θ_i = `nominal`.

        With a `level` or a `std`, and perhaps a `correlation_length` and a `covariance`, it varies
        as an uncertain quantity does. The study may give these under `uncertain`, and then wins.
        """
        wanted = self._offer(name) or (validate(Uncertainty, prior, name) if prior else None)
        if wanted is None:
            return self._add(self._stated.parameters, name, self._basis(basis, on, name), nominal)
        if "nodes" in wanted.model_fields_set:
            raise InputError("the problem fixes these nodes; remove this.", f"{wanted._key}.nodes")
        found = self._basis(basis, on, name)
        value = fem.Function(self._domain.hats)
        value.x.array[:] = found.values @ np.full(len(found.ids), float(nominal))
        return varied(value, self._add_uncertain(name, found, wanted), wanted, self._domain)

    def uncertain(self, name: str, nominal: Any = None, *, on: WhereLike | None = None) -> Any:
        """`nominal` × (1 + level s) or `nominal` + std s, if the study lists `name` as uncertain.

        Without `nominal` it is the factor 1 + level s, and the study cannot give a std.
        """
        if (wanted := self._offer(name)) is None:
            return 1.0 if nominal is None else nominal
        basis = self._basis(wanted.nodes, on, f"{wanted._key}.nodes")
        return varied(nominal, self._add_uncertain(name, basis, wanted), wanted, self._domain)

    def constant(self, value: float | Sequence[float]) -> Any:
        """A number or vector that can change from study to study without compiling anew."""
        return fem.Constant(self.mesh, np.asarray(value, dtype=float))

    def cell_field(
        self, name: str, field: FieldLike | Sequence[FieldLike], *, positive: bool = False
    ) -> Any:
        """A field that is constant on each cell; a list gives a vector. It is written as `name`."""
        fields = nominal_fields.components(field, name, self.dimension)
        return self._keep(name, nominal_fields.on_cells(self._domain, fields, positive))

    def vertex_field(
        self,
        name: str,
        field: FieldLike | Sequence[FieldLike],
        *,
        on: WhereLike | None = None,
        positive: bool = False,
    ) -> Any:
        """Like `cell_field`, but interpolated at the vertices of the domain or `on` a boundary."""
        fields = nominal_fields.components(field, name, self.dimension)
        boundary = None if on is None else self._boundary(on)
        return self._keep(
            name, nominal_fields.on_vertices(self._domain, fields, boundary, positive)
        )

    def dirichlet(
        self, state: str, where: WhereLike, value: Any, *, component: int | None = None
    ) -> None:
        """Fix a field of the state on a boundary. Where conditions overlap, the later one holds."""
        part = self._state.part(state, component)
        condition = Condition(part, self._boundary(where), part.as_ufl(value, self._domain))
        self._stated.conditions.append(condition)

    def require_anchored(self) -> None:
        """Refuse a domain with a piece that the Dirichlet conditions so far do not touch."""
        conditions = self._stated.conditions
        if conditions and self._domain.is_box and not self._domain.has_holes:
            return
        anchors = [np.empty(0, dtype=int), *(each.boundary.vertices for each in conditions)]
        require_anchored(self._domain, np.concatenate(anchors), self._problem.mesh._key)

    def residual(self, form: ufl.Form) -> None:
        """Add a form, linear in the test function, to the state equation `residual = 0`."""
        if not isinstance(form, ufl.Form) or form.arguments() != (self._state.test,):
            raise InputError("every term of a residual needs the test function and a measure.")
        self._stated.residuals.append(form)

    def objective(self, form: ufl.Form) -> None:
        """Add a functional to the objective."""
        if not isinstance(form, ufl.Form) or form.arguments():
            raise InputError("a term of the objective needs a measure, and no test function.")
        self._stated.objectives.append(form)

    def observe(
        self,
        name: str,
        state: str,
        points: Points,
        data: FieldLike | None,
        *,
        component: int | None = None,
        uncertain: str | None = None,
    ) -> None:
        """Add ½ Σ w_j (u(x_j) − d_j)² to the objective, for the field `state`.

        A table of points may give w_j in a column `weight`, and d_j in one named as the field.
        The study may list the data as uncertain under the name `uncertain`.
        """
        _require_new(name, [each.name for each in self._stated.observations])
        found, located = self._points(validate(Points, points, name), [state, "weight"])
        default = None if data is None else validate(Field, data, name)
        values = observed_data(found, state, default, self._domain)
        wanted = self._uncertain_data(uncertain, found, located) if uncertain else None
        observation = Observation(
            name=name,
            state=state,
            points=found,
            data=values,
            weights=observation_weights(found),
            mine=located.mine,
            evaluation=self._state.evaluation(self._state.part(state, component), located),
            parameter=uncertain if wanted else None,
            slopes=data_slopes(values, wanted) if wanted else np.zeros_like(values),
        )
        self._stated.observations.append(observation)

    @property
    def _state(self) -> StateSpace:
        if self._stated.state is None:
            raise InputError("call model.state first.")
        return self._stated.state

    def _boundary(self, where: WhereLike) -> Boundary:
        return self._stated.boundaries.find(validate(Where, where, ""))

    def _offer(self, name: str) -> Uncertainty | None:
        self._stated.offered.append(name)
        return self._problem.uncertain.get(name)

    def _points(self, settings: Points, columns: Sequence[str]) -> tuple[PointSet, Located]:
        found = read_point_set(settings, self._domain, columns)
        self._stated.point_sets.append(found)
        return found, found.locate(self._locator, self._domain)

    def _uncertain_data(self, name: str, points: PointSet, located: Located) -> Uncertainty | None:
        if (wanted := self._offer(name)) is None:
            return None
        if wanted.nodes != "mesh":
            raise InputError(
                "data have one parameter a point; remove this.", f"{wanted._key}.nodes"
            )
        basis = finite_bases.point_values(self._domain, points, located.mine)
        self._add_uncertain(name, basis, wanted)
        return wanted

    def _basis(self, basis: BasisLike, on: WhereLike | None, key: str) -> Basis:
        domain, boundary = self._domain, None if on is None else self._boundary(on)
        if isinstance(basis, Sources):
            points, _ = self._points(basis, sources.RADIUS_COLUMNS)
            return sources.source_bumps(domain, points, basis)
        if basis == "mesh":
            return hats.mesh_hats(domain, boundary)
        if basis == "scalar":
            return finite_bases.constant(domain, boundary)
        if isinstance(basis, str) or not basis:
            raise InputError(f"{basis!r} is no basis. Use 'mesh', 'scalar' or a list.", key)
        counts = [entry for entry in basis if isinstance(entry, int) and entry >= 2]
        if len(counts) == len(basis):
            return hats.grid_hats(domain, boundary, counts, key)
        return finite_bases.given_functions(
            domain, boundary, [validate(Field, f, key) for f in basis]
        )

    def _add_uncertain(self, name: str, basis: Basis, wanted: Uncertainty) -> Any:
        return self._add(self._stated.parameters, name, basis, 0.0, uncertainty=wanted)

    def _add(self, to: list[Quantity], name: str, basis: Basis, start: float, **more: Any) -> Any:
        _require_new(name, [other.name for other in to])
        function = None if basis.values is None else fem.Function(self._domain.hats)
        to.append(Quantity(name, basis, function, np.full(len(basis.ids), float(start)), **more))
        return function

    def _keep(self, name: str, field: NominalField) -> Any:
        _require_new(name, self._stated.fields)
        self._stated.fields[name] = field
        return field.function(self._domain)


def _require_new(name: str, taken: Container[str]) -> None:
    if name in taken:
        raise InputError(f"the name {name!r} is used twice. Rename one of the two.", "problem")
