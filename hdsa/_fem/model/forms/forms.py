"""A problem's forms, checked as they are stated and put into shared measures."""

from functools import cached_property
from typing import Any

import numpy as np
import ufl
from dolfinx import fem
from ufl.algorithms import expand_derivatives, extract_arguments, extract_coefficients, extract_type

from hdsa._errors import InputError
from hdsa._fem.assembly import SAFE_DEGREE, compile_form, element_of, with_fixed_quadrature
from hdsa._fem.geometry import CELL, INNER, OUTER, Domain, Place, Places
from hdsa._fem.model.forms import slips
from hdsa._fem.model.forms.measures import Measures
from hdsa._fem.state import StateSpace
from hdsa._progress import warn


class Forms:
    """Its methods are collective."""

    def __init__(self, domain: Domain, places: Places) -> None:
        self._domain, self._places = domain, places
        self.measures = Measures(domain, places)
        # The functions that some form holds.
        self.used: set[Any] = set()
        # Those that have one value in the whole domain.
        self.uniform: set[Any] = set()
        # Those that stand for the test functions of real numbers.
        self.tests: set[Any] = set()
        # Those that mean something only on facets, with their names and places.
        self.on_facets: dict[Any, tuple[str, Place]] = {}
        self._surface_gradients: set[Any] = set()

    def residual(self, form: Any, state: StateSpace) -> ufl.Form:
        if not isinstance(form, ufl.Form):
            raise InputError(
                "every term of a residual needs the test function and a measure. Write a == L "
                "as a - L."
            )
        form = self._checked(form)
        for integral in form.integrals():
            slips.require_linear_in_test(integral.integrand(), state)
        return form

    def functional(self, form: Any, what: str) -> ufl.Form:
        """`what` says what it is for, as "a term of the objective"."""
        terms = (
            [each.integrand() for each in form.integrals()] if isinstance(form, ufl.Form) else None
        )
        if terms is None or any(map(self._has_test_function, terms)):
            raise InputError(f"{what} needs a measure, and no test function.")
        return self._checked(form)

    def objective(self, term: Any, what: str = "a term of the objective") -> ufl.Form:
        """Of a functional, or of an expression in what is uniform."""
        is_number = (
            isinstance(term, ufl.core.expr.Expr)
            and not term.ufl_shape
            and self.uniform.issuperset(extract_coefficients(term))
            and not extract_type(term, ufl.classes.GeometricQuantity)
        )
        return self.functional(self._as_form(term) if is_number else term, what)

    def integral(self, form: Any, state: StateSpace) -> tuple[Any, ufl.Form]:
        """A new real unknown of the state, and the equation that makes it equal the functional."""
        form = with_fixed_quadrature(self.functional(form, "an integral"))
        if form.empty():
            raise InputError("this integral is zero, whatever the state. Remove it.")
        name = f"integral_{1 + sum(each.integral is not None for each in state.reals)}"
        real = state.add_real(name, element_of(("Real", 0), self._domain.mesh), form)
        self.uniform.add(real.function)
        terms = [each.reconstruct(-real.adjoint * each.integrand()) for each in form.integrals()]
        own = self._checked(self._as_form(real.function * real.adjoint))
        return real.function, own + ufl.Form(terms)

    def surface_gradient(self, function: Any) -> Any:
        normal, gradient = ufl.FacetNormal(self._domain.mesh), ufl.grad(function)
        along = ufl.dot(gradient, ufl.Identity(self._domain.dimension) - ufl.outer(normal, normal))
        self._surface_gradients.add(along)
        return along

    def _as_form(self, number: Any) -> ufl.Form:
        return number * self._per_volume * ufl.dx(self._domain.mesh, degree=SAFE_DEGREE)

    @cached_property
    def _per_volume(self) -> Any:
        domain = self._domain
        volume = fem.assemble_scalar(
            compile_form(1 * ufl.dx(domain.mesh, degree=SAFE_DEGREE), domain.comm)
        )
        return fem.Constant(domain.mesh, 1 / float(domain.source.cells.sum(volume)))

    def _has_test_function(self, integrand: Any) -> bool:
        return bool(
            extract_arguments(integrand) or self.tests & set(extract_coefficients(integrand))
        )

    def _checked(self, form: ufl.Form) -> ufl.Form:
        integrals = []
        for given in form.integrals():
            slips.require_own_mesh(ufl.Form([given]), self._domain)
            integrand = expand_derivatives(given.integrand())
            self.used.update(extract_coefficients(given.integrand()))
            if given.integral_type() == INNER:
                integrand = slips.one_sided(integrand)
            for integral, place in self.measures.shared(given):
                self._warn_of_extensions(integral, place)
                if not isinstance(integrand, ufl.classes.Zero):
                    integrals.append(integral.reconstruct(integrand))
        return ufl.Form(integrals)

    def _warn_of_extensions(self, integral: ufl.Integral, over: Place | None) -> None:
        """A function on facets fades across the cells beside them, so differently on each mesh."""
        integrand, kind = integral.integrand(), integral.integral_type()
        for function in extract_coefficients(integrand):
            if function not in self.on_facets:
                continue
            name, place = self.on_facets[function]
            said = f"{slips.users_line()}: {name!r} lives on the {place.noun} of {place.label!r}"
            if kind == CELL:
                warn(
                    f"{said}, and in this cell integral it acts as a layer one cell thick. For a "
                    "function on cells, give `inside` in place of `on`."
                )
            elif kind == OUTER and self._spills(place, over):
                warn(
                    f"{said}, and this integral also takes in the facets next to them, where it "
                    "falls to zero. Integrate over the same boundary."
                )
            axes = {
                axis
                for f, axis in slips.differentiated(integrand, self._surface_gradients)
                if f is function
            }
            if kind != CELL and axes and not axes <= self._tangent_axes(place):
                warn(
                    f"{said}, so its full gradient has a normal part that grows as the mesh is "
                    "refined. Use model.surface_grad."
                )

    def _spills(self, place: Place, over: Place | None) -> bool:
        corners = (self._places.outer if over is None else over.outer).corners
        inside = np.isin(corners, place.vertices)
        return bool(self._domain.comm.allreduce(int((inside.any(1) & ~inside.all(1)).sum())))

    def _tangent_axes(self, place: Place) -> set[int]:
        """The axes that lie in every facet of the place."""
        corners = self._domain.vertices[place.corners]
        edges = corners[:, 1:3] - corners[:, :1]
        is_flat = self._domain.dimension == 2
        normals = abs(edges[:, 0, ::-1] if is_flat else np.cross(edges[:, 0], edges[:, 1]))
        crossing = (normals > 1e-6 * normals.max(axis=1, keepdims=True)).sum(axis=0)
        return set(np.flatnonzero(self._domain.comm.allreduce(crossing) == 0).tolist())
