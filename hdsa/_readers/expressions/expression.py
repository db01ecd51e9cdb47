"""Formulas in x, y and z, evaluated by walking their syntax tree. No text is ever executed."""

import ast
import copy
import math
from dataclasses import dataclass, field
from functools import reduce

import numpy as np
from numpy.typing import ArrayLike, NDArray

from hdsa._errors import InputError
from hdsa._readers.expressions.expression_syntax import (
    AXES,
    CONSTANTS,
    FUNCTIONS,
    OPERATORS,
    TIME,
    is_condition,
    parse_syntax,
)
from hdsa._readers.text import quoted

type Coordinates = dict[str, NDArray[np.float64]]

# How far rounding may have moved a point: single precision over the extent of the points, and
# a mesh generator's error on coordinates as large as a map's.
_SLACK_OF_EXTENT = 1e-7
_SLACK_OF_MAGNITUDE = 1e-11


@dataclass(frozen=True)
class _Formula:
    """`variables` holds those of x, y, z and t that the text uses."""

    text: str
    variables: frozenset[str]
    _tree: ast.expr = field(repr=False, compare=False)


class Expression(_Formula):
    """A function of position. A number must take the place of t before it is called."""

    def __call__(self, points: ArrayLike) -> NDArray[np.float64]:
        """The values at points of shape (n, 2) or (n, 3). They need not be finite."""
        at = _coordinates(points)
        with np.errstate(all="ignore"):
            return np.full(at["x"].shape, _evaluate(self._tree, at))


class Condition(_Formula):
    """A test of position, in which two sides that differ only by rounding are equal."""

    def __call__(self, points: ArrayLike) -> NDArray[np.bool_]:
        """Which of the points, of shape (n, 2) or (n, 3), meet the condition."""
        at = _coordinates(points)
        with np.errstate(all="ignore"):
            return np.full(at["x"].shape, _holds(self._tree, at), dtype=bool)


def parse_expression(text: str) -> Expression:
    """Parse a formula such as `1 + sin(pi*x)`."""
    tree = _parse(text)
    return Expression(text, _variables(tree), tree)


def parse_condition(text: str) -> Condition:
    """Parse a condition such as `x < 0.1 and y > 2`."""
    tree = _parse(text)
    if not is_condition(tree):
        raise InputError(f"{quoted(text)} is not a condition. Write a comparison, as `x < 0.1`.")
    if TIME in _variables(tree):
        raise InputError(f"{quoted(text)} holds t, but a place cannot move in time. Remove it.")
    return Condition(text, _variables(tree), tree)


def _parse(text: str) -> ast.expr:
    tree = parse_syntax(text)
    for node in reversed(list(ast.walk(tree))):
        if isinstance(node, ast.BinOp | ast.Call) and not _variables(node):
            with np.errstate(all="ignore"):
                finite = np.isfinite(_evaluate(node, {}))
            if not finite:
                raise InputError(
                    f"in the expression {quoted(text)}: {quoted(ast.unparse(node))} is undefined, "
                    "or beyond the limit of 1.8e308. Check its powers, divisors and arguments."
                )
    return tree


def _variables(tree: ast.expr) -> frozenset[str]:
    return frozenset(
        n.id for n in ast.walk(tree) if isinstance(n, ast.Name) and n.id in (*AXES, TIME)
    )


def _coordinates(points: ArrayLike) -> Coordinates:
    array = np.asarray(points, dtype=np.float64)
    return {"z": np.zeros(len(array))} | dict(zip(AXES, array.T, strict=False))


def _evaluate(node: ast.expr, at: Coordinates) -> NDArray[np.float64]:
    """Everything is a float, truth included, so no power can grow without bound."""
    result: ArrayLike
    match node:
        case ast.Constant(value=int() | float() as number):
            result = float(number)
        case ast.Name(id=name):
            result = at[name] if name in AXES else CONSTANTS[name]
        case ast.UnaryOp(op=op, operand=operand):
            result = OPERATORS[type(op)](_evaluate(operand, at))
        case ast.BinOp(left=left, op=op, right=right):
            result = OPERATORS[type(op)](_evaluate(left, at), _evaluate(right, at))
        case ast.BoolOp(op=op, values=values):
            result = reduce(OPERATORS[type(op)], (_evaluate(value, at) for value in values))
        case ast.Compare(left=left, ops=ops, comparators=others):
            sides = [_evaluate(side, at) for side in (left, *others)]
            tests = (OPERATORS[type(op)](*sides[i : i + 2]) for i, op in enumerate(ops))
            result = reduce(np.logical_and, tests)
        case ast.Call(func=ast.Name(id=name), args=arguments):
            result = FUNCTIONS[name].apply(*[_evaluate(argument, at) for argument in arguments])
    return np.asarray(result, dtype=np.float64)


def _holds(node: ast.expr, at: Coordinates) -> NDArray[np.bool_]:
    match node:
        case ast.UnaryOp(operand=operand):
            return ~_holds(operand, at)
        case ast.BoolOp(op=op, values=values):
            return reduce(OPERATORS[type(op)], (_holds(value, at) for value in values))
        case ast.Compare(left=left, ops=ops, comparators=others):
            sides = [left, *others]
            tests = (_compare(sides[i], op, sides[i + 1], at) for i, op in enumerate(ops))
            return reduce(np.logical_and, tests)
    raise TypeError(f"not a condition: {ast.dump(node)}")


def _compare(left: ast.expr, op: ast.cmpop, right: ast.expr, at: Coordinates) -> NDArray[np.bool_]:
    """Where the sides are equal but for rounding, an allowance such as 1e-14 breaks the tie."""
    holds, gap = OPERATORS[type(op)], _gap(left, right, at)
    if isinstance(op, ast.Eq | ast.NotEq) or gap.all():
        return holds(gap, 0)
    difference = ast.BinOp(left, ast.Sub(), right)
    slack = max((_slack(at[axis]) for axis in _variables(difference)), default=0.0)
    plain, widened = (_evaluate(_allowing(difference, slack, size), at) for size in (0, slack))
    tie_holds = holds(widened - plain, 0)
    if isinstance(op, ast.LtE | ast.GtE):
        tie_holds |= holds(_evaluate(difference, at), 0)
    return np.where(gap == 0, tie_holds, holds(gap, 0))


def _allowing(tree: ast.expr, slack: float, size: float) -> ast.expr:
    """The tree with each allowance, as in 1e-14 or in 0.999999999, changed to `size`."""
    tree = copy.deepcopy(tree)
    for node in ast.walk(tree) if slack else ():
        if isinstance(node, ast.Constant) and isinstance(node.value, float):
            plain = round(node.value, -math.ceil(math.log10(1e3 * slack)))
            if 4 * math.ulp(plain) < abs(node.value - plain) <= slack:
                node.value = plain + math.copysign(size, node.value - plain)
    return tree


def _slack(values: NDArray[np.float64]) -> float:
    return float(_SLACK_OF_EXTENT * np.ptp(values) + _SLACK_OF_MAGNITUDE * np.abs(values).max())


def _gap(left: ast.expr, right: ast.expr, at: Coordinates) -> NDArray[np.float64]:
    """left - right, or zero where moving the point by its rounding error could close the gap."""
    difference = ast.BinOp(left, ast.Sub(), right)
    gap = _evaluate(difference, at)
    tolerance = np.zeros_like(gap)
    for axis in sorted(_variables(difference)) if gap.size else ():
        values, slack = at[axis], _slack(at[axis])
        moved = [_evaluate(difference, at | {axis: values + step}) for step in (slack, -slack)]
        # The smaller change, so that the jump of a floor() is not taken for a slope.
        tolerance += np.fmin(np.abs(moved[0] - gap), np.abs(moved[1] - gap))
    return np.where(np.isfinite(gap) & (np.abs(gap) <= tolerance), 0.0, gap)
