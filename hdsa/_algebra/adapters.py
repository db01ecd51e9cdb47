"""From the matrices that users have to the operators and weights that the algorithms take."""

from dataclasses import replace
from typing import Any

import numpy as np
import scipy.sparse as sp
from scipy.sparse.linalg import LinearOperator

from hdsa._algebra.factored_weights import (
    SMALL,
    FactoredWeight,
    banded_weight,
    check_entries,
    dense_weight,
    small_weight,
)
from hdsa._algebra.large_weights import iterative_weight
from hdsa._errors import InputError
from hdsa._operators import (
    Action,
    Array,
    Block,
    Layout,
    Operator,
    Weight,
    check_same_rows,
    check_symmetric,
    checked,
    is_petsc_matrix,
    not_finite,
    petsc_diagonal,
    petsc_operator,
    random_block,
)


def as_operator(x: Any, name: str) -> Operator:
    """An array, sparse matrix, LinearOperator, PETSc Mat, Operator or Weight. Collective."""
    if isinstance(x, Operator):
        return x
    if isinstance(x, Weight):
        return Operator(x.layout, x.layout, x.apply, x.apply)
    if is_petsc_matrix(x):
        return petsc_operator(x)
    if isinstance(x, LinearOperator):
        return Operator(*_serial_layouts(x), x.matmat, _transpose_of(x, name))
    matrix = as_matrix(x, name)
    return Operator(*_serial_layouts(matrix), matrix.dot, matrix.T.dot)


def as_weight(x: Any, name: str, layout: Layout, inverse: Any = None) -> Weight:
    """The same kinds, checked as a weight on `layout`. None is the identity. Collective.

    `inverse`, a matrix or a function of a block, replaces the built-in solver.
    """
    if x is None and inverse is not None:
        raise InputError(f"{name}_inverse was given without {name}. Pass both.")
    if x is None:
        ones = np.ones(layout.local_size)
        return FactoredWeight(layout, _unchanged, _unchanged, ones, apply_factor=_unchanged)
    weight = _checked_weight(x, name, layout)
    return weight if inverse is None else replace(weight, solve=_solver(inverse, weight, name))


def as_matrix(x: Any, name: str) -> Any:
    """A finite two-dimensional array or CSR array of doubles."""
    try:
        matrix = x if sp.issparse(x) else np.asarray(x)
    except ValueError:
        raise InputError(f"{name} is not a matrix: its rows differ in length.") from None
    if matrix.dtype.kind == "c":
        raise InputError(f"{name} is complex; only real matrices are supported.")
    if matrix.dtype.kind not in "biuf":
        raise InputError(
            f"{name} must be an array of numbers, a SciPy sparse matrix or LinearOperator, a PETSc "
            f"Mat or an hdsa.linalg.Operator, not {type(x).__name__}."
        )
    if matrix.ndim != 2:
        raise InputError(f"{name} must have two dimensions, but its shape is {matrix.shape}.")
    matrix = (sp.csr_array(matrix) if sp.issparse(matrix) else matrix).astype(float, copy=False)
    if not np.isfinite(matrix.data if sp.issparse(matrix) else matrix).all():
        raise not_finite(name)
    return matrix


def _checked_weight(x: Any, name: str, layout: Layout) -> Weight:
    if isinstance(x, Weight):
        check_same_rows(x.layout, layout, name)
        return x
    by_products = isinstance(x, Operator | LinearOperator) or is_petsc_matrix(x)
    if not by_products:
        x = as_matrix(x, name)
    apply = _square_action(x, name, layout)
    if by_products:
        return _weight_by_products(x, checked(apply, layout, name), name, layout)
    if not sp.issparse(x):
        return dense_weight(x, apply, layout, name)
    check_entries(x, name)
    return banded_weight(x, layout, name) or iterative_weight(apply, x.diagonal(), layout, name, x)


def _weight_by_products(x: Any, apply: Action, name: str, layout: Layout) -> Weight:
    if layout.size <= SMALL:
        return small_weight(apply, layout, name)
    check_symmetric(apply, layout, name)
    return iterative_weight(apply, petsc_diagonal(x) if is_petsc_matrix(x) else None, layout, name)


def _square_action(x: Any, name: str, layout: Layout) -> Action:
    operator = as_operator(x, name)
    if operator.shape != (layout.size, layout.size):
        raise InputError(
            f"Shape mismatch: {name} is {operator.shape[0]} × {operator.shape[1]}, "
            f"but must be {layout.size} × {layout.size}."
        )
    check_same_rows(operator.rows, layout, name)
    check_same_rows(operator.columns, layout, name)
    return operator.apply


def _solver(inverse: Any, weight: Weight, name: str) -> Action:
    """The user's solver, after one trial: a wrong one would give wrong results in silence."""
    layout, label = weight.layout, f"{name}_inverse"
    is_function = callable(inverse) and not (
        isinstance(inverse, LinearOperator) or is_petsc_matrix(inverse)
    )
    solve = inverse if is_function else _square_action(inverse, label, layout)
    probe = random_block(layout, 1, (0, 0x501E))
    image = weight.apply(probe)
    gap = checked(solve, layout, label)(image) - probe
    error = np.sqrt(abs(layout.dots(gap, weight.apply(gap))[0] / layout.dots(probe, image)[0]))
    if error > 1e-2:
        raise InputError(f"{label} does not invert {name}: a trial solve is off by {error:.1e}.")
    return solve


def _transpose_of(operator: LinearOperator, name: str) -> Action:
    def apply(block: Block) -> Block:
        try:
            return operator.rmatmat(block)
        except (NotImplementedError, TypeError):
            # SciPy reports a missing transpose clearly only for a vector.
            try:
                operator.rmatvec(block[:, 0])
            except NotImplementedError:
                raise InputError(f"{name} has no transpose. Give it rmatvec or rmatmat.") from None
            raise

    return apply


def _serial_layouts(matrix: Array | LinearOperator) -> tuple[Layout, Layout]:
    return Layout.even(int(matrix.shape[0])), Layout.even(int(matrix.shape[1]))


def _unchanged(block: Block) -> Block:
    return block
