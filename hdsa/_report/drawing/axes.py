"""Axes of space: their proportions and their numbers."""

import numpy as np
from matplotlib.axis import Axis
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter

from hdsa._operators import Array

_THINNEST, _WANTED = 6, 4
_ROUND_STEPS = [1, 2, 2.5, 5, 10]


def exaggeration(box: Array) -> Array:
    """For each axis 1, or the round factor that makes a very thin side readable."""
    sides = box[1] - box[0]
    ratios = sides.max() / sides
    powers = 10 ** np.floor(np.log10(ratios / _WANTED))
    choices = powers[:, None] * [1, 2, 5, 10]
    factors = np.where(choices >= ratios[:, None] / _WANTED, choices, np.inf).min(axis=1)
    return np.where(ratios > _THINNEST, factors, 1)


def tick_text(value: float) -> str:
    """In full, since an offset or a power at the end of an axis is easily missed."""
    if abs(value) >= 1e7:
        return np.format_float_scientific(value, 8, trim="-", exp_digits=1).replace("-", "−")
    return f"{value + 0.0:.9g}".replace("-", "−")


def round_ticks(low: float, high: float, most: int) -> list[float]:
    """At least two, and fewer than `most` where their numbers are long."""
    for count in range(most, 1, -1):
        ticks = np.asarray(MaxNLocator(count, steps=_ROUND_STEPS).tick_values(low, high))
        slack = 1e-6 * (high - low)
        ticks = np.where(abs(ticks) < slack, 0, ticks)[
            (ticks >= low - slack) & (ticks <= high + slack)
        ]
        if sum(len(tick_text(tick)) + 2 for tick in ticks) <= 6.5 * most:
            break
    return ticks.tolist()


def number_axis(axis: Axis, most: int = 5) -> None:
    """Ticks for the limits that the axis has by now."""
    low, high = sorted(axis.get_view_interval())
    if axis.get_scale() == "log":
        is_narrow = high < 20 * low
        axis.set_major_locator(LogLocator(subs=(1, 2, 5) if is_narrow else (1,), numticks=most + 1))
        axis.set_minor_formatter(NullFormatter())
    else:
        axis.set_ticks(round_ticks(low, high, most))
    axis.set_major_formatter(FuncFormatter(lambda value, _: tick_text(value)))
