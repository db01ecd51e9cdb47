"""The terms of the flow equation."""

from typing import Any

import ufl

import hdsa
from hdsa_problems.darcy.inputs import largest, nominal_field, require_at_least
from hdsa_problems.darcy.keys import Aquifer, Axes, Boundary, Wells

# The share of its thickness that a dry cell keeps, so that its head remains determined.
_DRY = 1e-4


class Flow:
    """Makes the terms for a pressure u and its test function v."""

    def __init__(self, model: hdsa.Model, u: Any, v: Any, smoothing: float) -> None:
        self._model, self._u, self._v, self._smoothing = model, u, v, smoothing
        self._is_fixed = False
        # What ties u to an outer pressure, and the fields above which everything is wet.
        self._leaks: list[ufl.Form] = []
        self._levels: list[Any] = []
        self._is_dry: Any = None

    def flux(self, mu: Any, axes: Axes) -> tuple[Any, ufl.Measure]:
        """μ grad u, and the measure to integrate it with."""
        model, gradient = self._model, ufl.grad(self._u)
        if not mu.ufl_shape:
            return mu * gradient, model.dx
        if axes == "global":
            return ufl.elem_mult(mu, gradient), model.dx
        if model.mesh.ufl_cell().is_simplex:
            raise hdsa.InputError(
                "triangles and tetrahedra have no axes of their own. Use `global`.", "problem.axes"
            )
        edges = [ufl.Jacobian(model.mesh)[:, axis] for axis in range(model.dimension)]
        parts = [mu[i] * ufl.dot(e, gradient) * e / ufl.dot(e, e) for i, e in enumerate(edges)]
        # UFL would take eight times the points for these quotients, which vary little in a cell.
        return sum(parts[1:], parts[0]), model.dx(degree=3)

    def through(self, aquifer: Aquifer, mu: Any) -> Any:
        """In plan view, μ × the wet thickness. In 3D, the horizontal μ × the wet share."""
        model, u = self._model, self._u
        top = nominal_field(model, "aquifer_top", aquifer.top)
        bottom = nominal_field(model, "aquifer_bottom", aquifer.bottom)
        require_at_least(model, top, bottom, "problem.aquifer.top", "the bottom", strictly=True)
        if aquifer.unconfined is not False:
            self._levels.append(top)
        top, bottom = model.uncertain("aquifer_top", top), model.uncertain("aquifer_bottom", bottom)

        wet = full = top - bottom
        if aquifer.unconfined is not False:
            wet = _DRY * full + self._ramp(u - bottom - _DRY * full) - self._ramp(u - top)
        if isinstance(aquifer.unconfined, hdsa.Field):
            marks = model.cell_field("unconfined", aquifer.unconfined)
            wet = ufl.conditional(ufl.eq(marks, 0), full, wet)
        if aquifer.unconfined is not False:
            self._is_dry = ufl.lt(wet, 2 * _DRY * full)
        if model.dimension == 2:
            return mu * wet
        shares = ufl.as_vector([wet / full, wet / full, 1])
        return ufl.elem_mult(mu, shares) if mu.ufl_shape else mu * shares

    def warn_of_dry_wells(self, supply: Any) -> None:
        if self._is_dry is not None:
            is_pumped_dry = ufl.And(self._is_dry, ufl.lt(supply, 0))
            self._model.warn_if(
                ufl.conditional(is_pumped_dry, 1, 0) * self._model.dx(scheme="vertex", degree=1),
                "At the optimum, a well pumps where the head is below the aquifer's bottom. The "
                "heads there, and the rates that they decide, mean nothing. Pump less, or give "
                "`limits` that keep the head above the bottom.",
            )

    def add_boundary(self, name: str, boundary: Boundary) -> None:
        model, place = self._model, boundary.place
        if boundary.inflow is not None:
            inflow = self.quantity(name, boundary.inflow, **place)
            model.residual(self._tested(-inflow, boundary))
        elif boundary.conductance is None:
            self._fix(name, boundary)
        else:
            self._add_leak(name, boundary)

    def _fix(self, name: str, boundary: Boundary) -> None:
        model, place = self._model, boundary.place
        pressure = model.uncertain(
            name, model.vertex_field(name, boundary.pressure, **place), **place
        )
        model.dirichlet("pressure", boundary.where, pressure, inside=boundary.inside)
        self._is_fixed = True

    def _add_leak(self, name: str, boundary: Boundary) -> None:
        """The outflow is conductance × (max(u, bottom) − pressure)."""
        model, u, place, key = self._model, self._u, boundary.place, f"problem.boundaries.{name}"
        outer = nominal_field(model, name, boundary.pressure, **place)
        conductance = nominal_field(model, f"{name}_conductance", boundary.conductance, **place)
        require_at_least(model, conductance, None, f"{key}.conductance", "0")
        self._leaks.append(self._tested(conductance, boundary))

        pressure = model.uncertain(name, outer, **place)
        conductance = model.uncertain(f"{name}_conductance", conductance, positive=True, **place)
        if boundary.drain:
            self._levels.append(outer)
            u = pressure + self._ramp(u - pressure)
        elif boundary.bottom is not None:
            self._levels.append(nominal_field(model, f"{name}_bottom", boundary.bottom, **place))
            bottom = model.uncertain(f"{name}_bottom", self._levels[-1], **place)
            u = bottom + self._ramp(u - bottom)
        model.residual(self._tested(conductance * (u - pressure), boundary))

    def from_wells(self, name: str, wells: Wells) -> Any:
        """Σ rate_i f_i, or Σ conductance_i (pressure_i − u) f_i."""
        supply, conductance = self._model.source(
            name, wells, rate=wells.rate, pressure=wells.pressure, conductance=wells.conductance
        )
        if conductance is None:
            return supply
        self._leaks.append(conductance * self._v * self._model.dx)
        return supply - conductance * self._u

    def stored(self, storage: hdsa.Field, step: Any, initial: hdsa.Field | None) -> Any:
        """storage × du/dt, by implicit Euler."""
        model = self._model
        nominal = model.cell_field("storage", storage)
        require_at_least(model, nominal, None, "problem.storage", "0")
        if initial is not None:
            model.initial("pressure", self.quantity("initial", initial))
            self._leaks.append(nominal * self._v * model.dx)
        return (
            model.uncertain("storage", nominal, positive=True) * (self._u - step.previous) / step.dt
        )

    def quantity(self, name: str, field: hdsa.Field, **place: Any) -> Any:
        """A field that the study may list as uncertain."""
        return self._model.uncertain(
            name, nominal_field(self._model, name, field, **place), **place
        )

    def require_determined(self) -> None:
        """Also starts Newton's method with everything wet, since a dry drain determines nothing."""
        if not (self._is_fixed or self._leaks):
            raise hdsa.InputError(
                "no Dirichlet boundary fixes the pressure, and no leak. Add one, such as "
                "`left: {where: xmin, pressure: 0}`.",
                "problem.boundaries",
            )
        self._model.require_anchored(*self._leaks)
        if self._levels:
            highest = largest(self._model, self._levels)
            self._model.guess("pressure", highest + 1e-3 * abs(highest) + self._smoothing)

    def _tested(self, term: Any, boundary: Boundary) -> ufl.Form:
        """∫ term v over the boundary. Between cells, a term is the mean of its two sides."""
        model, where = self._model, boundary.where
        over = model.measure(boundary.inside) if where is None else model.ds(where)
        integrals = [
            each.reconstruct(integrand=ufl.avg(each.integrand()))
            if each.integral_type() == "interior_facet"
            else each
            for each in (term * self._v * over).integrals()
        ]
        return ufl.Form(integrals)

    def _ramp(self, x: Any) -> Any:
        """max(x, 0), with a parabola in place of its corner."""
        if not self._smoothing:
            return ufl.conditional(ufl.ge(x, 0), x, 0)
        half = self._model.constant(self._smoothing / 2)
        rounded = ufl.conditional(ufl.gt(x, -half), (x + half) ** 2 / (4 * half), 0)
        return ufl.conditional(ufl.ge(x, half), x, rounded)
