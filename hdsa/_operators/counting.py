"""Wrappers that count the columns an operator is applied to, and check what comes back."""

from dataclasses import replace

import numpy as np

from hdsa._errors import InputError
from hdsa._operators.checks import not_finite
from hdsa._operators.layout import Block, Layout
from hdsa._operators.operator import Action, Operator, Weight


def checked(action: Action, rows: Layout, name: str) -> Action:
    """`action`, raising on all ranks if any gets a block of the wrong shape or with a NaN."""

    def apply(block: Block) -> Block:
        expected = (rows.local_size, block.shape[1])
        if not block.shape[1]:
            return np.empty(expected)
        image = np.asarray(action(block))
        faults = [image.shape != expected, np.iscomplexobj(image), not np.isfinite(image).all()]
        misshapen, is_complex, has_nan = rows.sum(np.array(faults))
        if misshapen:
            here = f": {image.shape}, not {expected}" if faults[0] else " on another rank"
            raise InputError(f"Shape mismatch in the block that {name} returned{here}.")
        if is_complex:
            raise InputError(f"{name} returns complex numbers; only real ones are supported.")
        if has_nan:
            raise not_finite(name)
        return np.ascontiguousarray(image, dtype=np.float64)

    return apply


def counted(action: Action, rows: Layout, name: str, tally: dict[str, int]) -> Action:
    """`action`, checked, and adding its columns to `tally[name]`."""
    tally[name] = 0
    apply_checked = checked(action, rows, name)

    def apply(block: Block) -> Block:
        tally[name] += block.shape[1]
        return apply_checked(block)

    return apply


def counted_operator(operator: Operator, name: str, tally: dict[str, int]) -> Operator:
    return replace(
        operator,
        apply=counted(operator.apply, operator.rows, name, tally),
        apply_transpose=counted(operator.apply_transpose, operator.columns, f"{name}T", tally),
    )


def counted_weight(weight: Weight, name: str, tally: dict[str, int]) -> Weight:
    return replace(
        weight,
        apply=counted(weight.apply, weight.layout, name, tally),
        solve=counted(weight.solve, weight.layout, f"{name}_inverse", tally),
    )
