"""The ways in which a problem names a finite element."""

from typing import Any

import basix.ufl
import ufl

from hdsa._errors import InputError

_REAL = ("R", "Real")


def names_element(given: Any, mesh: Any) -> bool:
    if not isinstance(given, tuple | list):
        return isinstance(given, ufl.AbstractFiniteElement | ufl.FunctionSpace)
    if len(given) < 2 or not isinstance(given[0], str) or not isinstance(given[1], int):
        return False
    try:
        element_of((given[0], max(given[1], 1)), mesh)
    except InputError:
        return False
    return True


def element_of(given: Any, mesh: Any) -> Any:
    """From (family, degree[, shape[, symmetry]]), a Basix element or a function space."""
    if isinstance(given, ufl.FunctionSpace):
        given = given.ufl_element()
    if isinstance(given, ufl.AbstractFiniteElement):
        if given.cell != mesh.ufl_cell():
            raise InputError(
                f"the element is made for a {given.cell}, and the mesh's cell is a "
                f"{mesh.ufl_cell()}. Use model.mesh.basix_cell()."
            )
        return given
    try:
        family, degree, *more = given
        options = dict(zip(("shape", "symmetry"), more, strict=False))
        if family in _REAL:
            return basix.ufl.real_element(mesh.basix_cell(), options.get("shape") or ())
        return basix.ufl.element(family, mesh.basix_cell(), degree, **options)
    except (TypeError, ValueError, RuntimeError) as error:
        raise InputError(
            f"{given!r} is no element on a {mesh.ufl_cell()} ({error}). Give (family, degree), "
            "(family, degree, shape) or an element of basix.ufl."
        ) from None


def is_continuous(element: Any) -> bool:
    return bool(element.is_real or element in ufl.H1)


def is_cellwise_constant(element: Any) -> bool:
    return not element.is_real and element.embedded_superdegree == 0
