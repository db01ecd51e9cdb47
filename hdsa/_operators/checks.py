"""Checks of arguments, and the wording of their errors."""

from collections.abc import Collection
from numbers import Integral
from typing import Any

import numpy as np

from hdsa._errors import InputError, suggest
from hdsa._operators.layout import Layout
from hdsa._operators.operator import Action
from hdsa._operators.random import random_block

# Leaves room for the rounding in a matrix that was assembled or inverted.
SYMMETRY_TOLERANCE = 1e-8


def not_symmetric(name: str) -> InputError:
    return InputError(
        f"{name} is not symmetric. Pass the whole matrix, not a triangle or a factor."
    )


def not_positive_definite(name: str) -> InputError:
    return InputError(
        f"{name} is not positive definite, or too close to singular for double precision. "
        "A weight must give every nonzero vector a positive length."
    )


def not_finite(name: str) -> InputError:
    return InputError(f"{name} holds or returns NaN or infinity.")


def check_integer(value: Any, name: str, least: int) -> None:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{name} must be a whole number of at least {least}, not {value!r}.")


def check_choice(value: Any, name: str, known: Collection[str]) -> None:
    if not isinstance(value, str) or value not in known:
        raise InputError(f"Unknown {name} {value!r}. {suggest(value, known)}")


def check_same_rows(found: Layout, expected: Layout, name: str) -> None:
    if found.size != expected.size:
        raise InputError(f"Shape mismatch: {name} has {found.size} rows, not {expected.size}.")
    if found.offsets != expected.offsets:
        raise InputError(
            f"Layout mismatch: the ranks split the rows of {name} at {found.offsets}, "
            f"not at {expected.offsets}."
        )


def check_symmetric(apply: Action, layout: Layout, name: str) -> None:
    """Compare xᵀ M y with yᵀ M x for random vectors. Collective."""
    probes = random_block(layout, 3, (0, 0x5E77))
    images = apply(probes)
    forms = layout.inner(probes, images)
    if np.abs(forms - forms.T).max() > SYMMETRY_TOLERANCE * np.sqrt(layout.sum(np.sum(images**2))):
        raise not_symmetric(name)
