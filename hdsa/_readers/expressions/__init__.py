"""Formulas and conditions in x, y and z, which are never executed."""

from hdsa._readers.expressions.expression import parse_condition, parse_expression

__all__ = ["parse_condition", "parse_expression"]
