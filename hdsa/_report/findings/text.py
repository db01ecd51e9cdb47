"""Numbers, places and names as a reader wants them."""

import math
from collections.abc import Iterable, Sequence

from hdsa._operators import Array

_LONGEST_NAME = 26
_GLUE = "\N{NO-BREAK SPACE}"


def number(value: float, digits: int = 3) -> str:
    """Rounded to significant digits, with a power of ten only when very large or small."""
    if not math.isfinite(value) or value == 0:
        return f"{value + 0.0:g}"
    if not 1e-4 <= abs(value) < 1e7:
        return f"{value:.{digits - 1}e}".replace("-", "−")
    decimals = max(0, digits - 1 - math.floor(math.log10(abs(value))))
    return f"{value:,.{decimals}f}".replace("-", "−")


def plus_minus(value: float, std: float) -> str:
    """The standard deviation to two digits, and the value to the same place."""
    if not std > 1e-9 * abs(value):
        return f"{number(value)}{_GLUE}±{_GLUE}{number(std, 2)}"
    last = math.floor(math.log10(float(f"{std:.1e}"))) - 1
    value, std = round(float(value), -last) + 0.0, round(float(std), -last)
    if 1e-4 <= max(abs(value), std) < 1e7 and std >= 1e-7:
        texts = [f"{each:,.{max(-last, 0)}f}".replace("-", "−") for each in (value, std)]
    else:
        digits = math.floor(math.log10(abs(value) or std)) - last + 1
        texts = [number(value, max(digits, 1)), number(std, 2)]
    return f"{_GLUE}±{_GLUE}".join(texts)


def listed(words: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(words[:-1]), words[-1]]))


def _coordinate(value: float, extent: float) -> str:
    """To a thousandth of the extent of the domain, however far that lies from the origin."""
    decimals = max(0, 3 - math.floor(math.log10(extent)))
    return f"{round(float(value), decimals) + 0.0:.12g}".replace("-", "−")


def point(location: Iterable[float], extents: Iterable[float]) -> str:
    return f"({', '.join(map(_coordinate, location, extents))})"


def plane(axis: int, through: Array, extents: Array) -> str:
    return f"{'xyz'[axis]} = {_coordinate(through[axis], extents[axis])}".replace(" ", _GLUE)


def interval(lower: float, upper: float) -> str:
    """With enough digits to tell the ends apart, up to six."""
    digits = next((n for n in (3, 4, 5) if number(lower, n) != number(upper, n)), 6)
    return f"{number(lower, digits)} to {number(upper, digits)}"


def percent(share: float) -> str:
    """Never rounded up to the whole, or down to nothing."""
    if 1e-9 < share < 0.01:
        return f"under 1{_GLUE}%"
    return f"over 99{_GLUE}%" if 0.99 < share < 1 - 1e-9 else f"{100 * share:.0f}{_GLUE}%"


def short(name: str) -> str:
    """A name that fits into a figure. Both ends stay, since names often differ in the last."""
    name, half = " ".join(name.split()), _LONGEST_NAME // 2
    return name if len(name) <= _LONGEST_NAME else f"{name[:half]}…{name[1 - half :]}"
