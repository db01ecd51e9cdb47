"""Mistakes in an integrand that UFL or DOLFINx would pass over, or report far from their cause."""

import inspect
from collections.abc import Iterator
from functools import cache
from typing import Any

import numpy as np
import ufl
from ufl import classes
from ufl.algorithms import extract_arguments, extract_coefficients
from ufl.algorithms.check_arities import ArityMismatch, check_integrand_arity
from ufl.algorithms.remove_complex_nodes import remove_complex_nodes

from hdsa._errors import InputError
from hdsa._fem.assembly import is_continuous
from hdsa._fem.geometry import Domain
from hdsa._fem.state import StateSpace


def users_line() -> str:
    """The innermost line that is running outside hdsa."""
    frame = inspect.currentframe()
    while frame is not None and frame.f_globals["__name__"].partition(".")[0] == "hdsa":
        frame = frame.f_back
    return f"{frame.f_code.co_filename}, line {frame.f_lineno}" if frame else "the problem"


def require_own_mesh(expression: Any, domain: Domain) -> None:
    if any(each != domain.mesh.ufl_domain() for each in ufl.domain.extract_domains(expression)):
        raise InputError(
            "this holds a function, a constant or a measure of another mesh. Make it on "
            "model.mesh, or pass a function through model.vertex_field or model.cell_field."
        )
    for each in extract_coefficients(expression):
        if not hasattr(each, "x"):
            raise InputError("this holds a ufl.Coefficient, which has no values. Use a Function.")


def require_linear_in_test(integrand: Any, state: StateSpace) -> None:
    test = state.test
    if set(extract_arguments(integrand)) - {test}:
        raise InputError(
            "a residual holds no trial function, and no test function but the state's. Write it "
            "with the two that model.state returns."
        )
    entry = test[(0,) * len(test.ufl_shape)] if test.ufl_shape else test
    stand_ins = {
        each.adjoint: ufl.as_tensor(np.ones(shape).tolist()) * entry if shape else entry
        for each in state.reals
        for shape in [each.adjoint.ufl_shape]
    }
    try:
        check_integrand_arity(remove_complex_nodes(ufl.replace(integrand, stand_ins)), (test,))
    except ArityMismatch:
        raise InputError(
            "a term of this residual has no test function, or is not linear in it (its arity is "
            "not 1). Each term needs the test function exactly once, as f*v does."
        ) from None


def one_sided(integrand: Any) -> Any:
    """An integrand on inner facets, with a side for each function that is the same on both."""

    @cache
    def visit(node: Any) -> Any:
        if isinstance(node, classes.Restricted):
            return node
        if _has_one_value(node):
            return node("+")
        if isinstance(node, classes.FormArgument | classes.Grad | classes.FacetNormal):
            raise InputError(
                "an integral over inner facets holds a gradient, a normal or a function that "
                'jumps there. Say which value is meant: ufl.avg(f), ufl.jump(f) or f("+").'
            )
        operands = tuple(map(visit, node.ufl_operands))
        return node._ufl_expr_reconstruct_(*operands) if operands else node

    return visit(integrand)


def _has_one_value(node: Any) -> bool:
    if isinstance(node, classes.FormArgument):
        return is_continuous(node.ufl_element())
    if not isinstance(node, classes.Indexed):
        return False
    whole, (index, *_) = node.ufl_operands
    if not (isinstance(whole, classes.FormArgument) and whole.ufl_element().is_mixed):
        return False
    space = whole.ufl_function_space()
    parts = space.ufl_element().sub_elements
    sizes = [ufl.FunctionSpace(space.ufl_domain(), each).value_size for each in parts]
    is_smooth = np.repeat([is_continuous(each) for each in parts], sizes)
    return bool(is_smooth[int(index)] if isinstance(index, classes.FixedIndex) else is_smooth.all())


def differentiated(integrand: Any, skipped: set[Any]) -> Iterator[tuple[Any, int | None]]:
    """Each function under a derivative in space, with the axis if it is along one only."""
    waiting, seen = [integrand], set(skipped)
    while waiting:
        if (node := waiting.pop()) in seen:
            continue
        seen.add(node)
        axis = None
        if isinstance(node, classes.Indexed) and isinstance(node.ufl_operands[0], classes.Grad):
            node, indices = node.ufl_operands
            axis = int(indices[-1]) if isinstance(indices[-1], classes.FixedIndex) else None
        if isinstance(node, classes.CompoundDerivative):
            yield from ((each, axis) for each in extract_coefficients(node))
        else:
            waiting += node.ufl_operands
