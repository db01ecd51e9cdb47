"""The operations in a form that have no second derivative."""

from collections.abc import Collection
from typing import Any

import ufl
from ufl import classes
from ufl.algorithms import extract_coefficients
from ufl.corealg.traversal import unique_pre_traversal

_NAMES = {
    classes.Abs: "abs",
    classes.MaxValue: "max_value",
    classes.MinValue: "min_value",
    classes.Conditional: "a conditional",
    classes.Sqrt: "sqrt",
}


def kinks_in(form: ufl.Form | None, functions: Collection[Any]) -> list[str]:
    """The names of those that act on any of the functions."""
    found = set()
    for integral in form.integrals() if form else ():
        for node in unique_pre_traversal(integral.integrand()):
            if type(node) in _NAMES:
                operands = node.ufl_operands[: 1 if type(node) is classes.Conditional else None]
                if any(set(extract_coefficients(each)) & set(functions) for each in operands):
                    found.add(_NAMES[type(node)])
    return sorted(found)
