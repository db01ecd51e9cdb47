"""Blocks of columns spread over ranks, and the operators that act on them. NumPy alone."""

from hdsa._operators.checks import (
    SYMMETRY_TOLERANCE,
    check_choice,
    check_integer,
    check_same_rows,
    check_symmetric,
    not_finite,
    not_positive_definite,
    not_symmetric,
)
from hdsa._operators.counting import checked, counted, counted_operator, counted_weight
from hdsa._operators.layout import Array, Block, Comm, Layout
from hdsa._operators.operator import Action, Operator, Weight
from hdsa._operators.petsc import is_petsc_matrix, petsc_diagonal, petsc_operator
from hdsa._operators.random import Distribution, random_block

__all__ = [
    "SYMMETRY_TOLERANCE",
    "Action",
    "Array",
    "Block",
    "Comm",
    "Distribution",
    "Layout",
    "Operator",
    "Weight",
    "check_choice",
    "check_integer",
    "check_same_rows",
    "check_symmetric",
    "checked",
    "counted",
    "counted_operator",
    "counted_weight",
    "is_petsc_matrix",
    "not_finite",
    "not_positive_definite",
    "not_symmetric",
    "petsc_diagonal",
    "petsc_operator",
    "random_block",
]
