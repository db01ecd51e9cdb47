"""What a formula may contain."""

import ast
import sys
import warnings
from collections.abc import Callable
from functools import reduce
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from hdsa._errors import InputError, suggest
from hdsa._readers.text import limits, quoted


class Function(NamedTuple):
    """`arguments` is their number, or None for two or more."""

    apply: Callable[..., Any]
    arguments: int | None = 1


AXES = ("x", "y", "z")
TIME = "t"
CONSTANTS = {"pi": np.pi, "e": np.e}
FUNCTIONS = {
    "abs": Function(np.abs),
    "acos": Function(np.arccos),
    "asin": Function(np.arcsin),
    "atan": Function(np.arctan),
    "atan2": Function(np.arctan2, 2),
    "ceil": Function(np.ceil),
    "cos": Function(np.cos),
    "cosh": Function(np.cosh),
    "exp": Function(np.exp),
    "floor": Function(np.floor),
    "hypot": Function(lambda *values: reduce(np.hypot, values), None),
    "log": Function(np.log),
    "log10": Function(np.log10),
    "max": Function(lambda *values: reduce(np.maximum, values), None),
    "min": Function(lambda *values: reduce(np.minimum, values), None),
    "sign": Function(np.sign),
    "sin": Function(np.sin),
    "sinh": Function(np.sinh),
    "sqrt": Function(np.sqrt),
    "tan": Function(np.tan),
    "tanh": Function(np.tanh),
    "where": Function(np.where, 3),
}
OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: np.add,
    ast.Sub: np.subtract,
    ast.Mult: np.multiply,
    ast.Div: np.divide,
    ast.FloorDiv: np.floor_divide,
    ast.Mod: np.mod,
    ast.Pow: np.power,
    ast.UAdd: np.positive,
    ast.USub: np.negative,
    ast.Not: np.logical_not,
    ast.And: np.logical_and,
    ast.Or: np.logical_or,
    ast.Lt: np.less,
    ast.LtE: np.less_equal,
    ast.Gt: np.greater,
    ast.GtE: np.greater_equal,
    ast.Eq: np.equal,
    ast.NotEq: np.not_equal,
}
# Replacing ^ in the text, not in the tree, gives it the precedence of a power.
_SPELLINGS = {"^": "**", "−": "-", "–": "-", "×": "*", "·": "*", "π": "pi", "≤": "<=", "≥": ">="}
_COMMA = "a comma only separates arguments. Write decimals with a point, as 1.5."
_TOO_DEEP = f"it passes the limit of {limits.EXPRESSION_DEPTH} nested operations. Simplify it."


def parse_syntax(text: str) -> ast.expr:
    """The tree of a formula, holding nothing but numbers and the names and operators above."""
    try:
        tree = _parse(text)
        _check(tree, 1)
    except InputError as error:
        raise InputError(f"in the expression {quoted(text)}: {error}") from None
    return tree


def is_condition(node: ast.expr) -> bool:
    """Whether a checked tree is true or false, rather than a number."""
    return isinstance(node, ast.Compare | ast.BoolOp) or (
        isinstance(node, ast.UnaryOp) and isinstance(node.op, ast.Not)
    )


def _parse(text: str) -> ast.expr:
    if len(text) > limits.EXPRESSION_LENGTH:
        raise InputError(
            f"it has {len(text):,} characters; the limit is {limits.EXPRESSION_LENGTH:,}. "
            "Give the field as a file."
        )
    if "#" in text:  # Python would drop the rest, later lines included
        raise InputError("it cannot hold a comment. Remove the #.")
    source = " ".join(text.translate(str.maketrans(_SPELLINGS)).split())
    try:
        with warnings.catch_warnings(action="ignore"):
            return ast.parse(source, mode="eval").body
    except (RecursionError, MemoryError):
        raise InputError(_TOO_DEEP) from None
    except (SyntaxError, ValueError) as error:
        reason = getattr(error, "msg", str(error)).split(";")[0].split(". ")[0]
        hint = "Check the brackets, and write products with * and equality with ==."
        raise InputError(f"{reason}. {hint}") from None


def _check(node: ast.expr, depth: int) -> None:
    if depth > limits.EXPRESSION_DEPTH:
        raise InputError(_TOO_DEEP)
    operands = _operands(node)
    for operand in operands:
        _check(operand, depth + 1)
    joins_conditions = is_condition(node) and not isinstance(node, ast.Compare)
    if joins_conditions and not all(map(is_condition, operands)):
        raise InputError("`and`, `or` and `not` take comparisons, as in `x < 1 or x > 2`.")


def _operands(node: ast.expr) -> list[ast.expr]:
    match node:
        case ast.Constant(value=int() | float() as number) if not isinstance(number, bool):
            if number > sys.float_info.max:
                raise InputError("a number is beyond the limit of 1.8e308. Use a smaller one.")
            return []
        case ast.Name(id=name):
            _check_name(name)
            return []
        case ast.UnaryOp(op=op) if type(op) in OPERATORS:
            return [node.operand]
        case ast.BinOp(op=op) if type(op) in OPERATORS:
            return [node.left, node.right]
        case ast.BoolOp():
            return node.values
        case ast.Compare(ops=ops) if all(type(op) in OPERATORS for op in ops):
            return [node.left, *node.comparators]
        case ast.Call(func=ast.Name(id=name), keywords=[]):
            _check_call(name, node.args)
            return node.args
    raise InputError(_why_refused(node))


def _check_name(name: str) -> None:
    if name in FUNCTIONS:
        raise InputError(f"{name} is a function. Write {name}(...).")
    if name not in (*AXES, TIME, *CONSTANTS):
        raise InputError(f"{quoted(name)} is unknown. {suggest(name, [*AXES, *CONSTANTS])}")


def _check_call(name: str, arguments: list[ast.expr]) -> None:
    if name not in FUNCTIONS:
        raise InputError(f"{quoted(name)} is not a function. {suggest(name, FUNCTIONS)}")
    wanted = FUNCTIONS[name].arguments
    if len(arguments) != wanted if wanted else len(arguments) < 2:
        raise InputError(
            f"{name} takes {wanted or '2 or more'} argument(s), not {len(arguments)}; {_COMMA}"
        )
    # max(0,5, x) would be valid, and wrong.
    gaps = {b.col_offset - (a.end_col_offset or 0) for a, b in pairwise(arguments)}
    if wanted is None and {1, 2} <= gaps:
        raise InputError(f"{name} has commas with and without a space after them; {_COMMA}")


def _why_refused(node: ast.expr) -> str:
    match node:
        case ast.Tuple():
            return _COMMA
        case ast.BinOp(op=ast.BitAnd() | ast.BitOr()) | ast.UnaryOp(op=ast.Invert()):
            return "write `and`, `or` and `not` instead of &, | and ~."
        case ast.IfExp():
            return "write where(condition, a, b) instead of `a if condition else b`."
        case ast.Attribute() | ast.Call(func=ast.Attribute()):
            return "names have no dots. Write sin(x), not np.sin(x)."
        case ast.Subscript():
            return "write x, y and z instead of x[0], x[1] and x[2]."
    return f"use only numbers, x, y, z, arithmetic, comparisons and {', '.join(FUNCTIONS)}."
