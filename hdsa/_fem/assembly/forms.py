"""The Lagrangian in UFL, and its derivatives by the functions in it."""

from typing import Any

import ufl
from ufl.algorithms import estimate_total_polynomial_degree, expand_derivatives

from hdsa._fem.assembly.jit import compile_form
from hdsa._operators import Comm

# Below it a rule has one point. FFCx 0.11 takes what it evaluates there for constant on the cell,
# and reuses it in the other rules of the same subdomain, whose integrals then come out wrong.
SAFE_DEGREE = 2


def with_fixed_quadrature(form: ufl.Form) -> ufl.Form:
    """UFL picks a rule for each form apart; derivatives are exact only if all share one."""
    integrals = []
    for integral in expand_derivatives(form).integrals():
        degree = max(estimate_total_polynomial_degree(integral.integrand()), SAFE_DEGREE)
        metadata = {"quadrature_degree": degree, **integral.metadata()}
        integrals.append(integral.reconstruct(metadata=metadata))
    return ufl.Form(integrals)


def with_vertex_quadrature(form: ufl.Form) -> ufl.Form:
    """On boxes this turns the 27-point stiffness matrix into the 7-point one."""
    metadata = {"quadrature_rule": "vertex", "quadrature_degree": 1}
    return ufl.Form(
        [
            each.reconstruct(metadata=metadata) if each.integral_type() == "cell" else each
            for each in form.integrals()
        ]
    )


class Derivatives:
    """Of one functional, derived and compiled on first use. Compiling is collective."""

    def __init__(self, functional: ufl.Form, comm: Comm) -> None:
        self._comm = comm
        self._forms: dict[tuple[Any, ...], ufl.Form] = {(): functional}
        self._compiled: dict[tuple[Any, ...], Any] = {}

    def form(self, *functions: Any) -> ufl.Form | None:
        """The derivative by none, one or two functions; None if it is zero."""
        if functions not in self._forms:
            lower, function = self.form(*functions[:-1]), functions[-1]
            if lower is None or function not in lower.coefficients():
                return None
            argument = ufl.Argument(function.function_space, len(functions) - 1)
            self._forms[functions] = expand_derivatives(ufl.derivative(lower, function, argument))
        return None if self._forms[functions].empty() else self._forms[functions]

    def compiled(self, *functions: Any) -> Any:
        if functions not in self._compiled:
            form = self.form(*functions)
            self._compiled[functions] = None if form is None else compile_form(form, self._comm)
        return self._compiled[functions]

    def depends_on(self, *functions: Any) -> set[Any]:
        """The functions that remain in that derivative."""
        form = self.form(*functions)
        return set() if form is None else set(form.coefficients())
