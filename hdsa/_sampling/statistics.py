"""Means, spreads and quantiles with their Monte Carlo errors, and a control variate for each.

Arrays have a row for each thing and a column for each sample. Failed samples are NaN.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import scipy  # Loads its slow parts on first use, and most runs take no samples.

from hdsa._operators import Array
from hdsa._sampling.samples import LinearModel, Samples

QUANTILES = (0.05, 0.5, 0.95)
# With fewer samples, a fitted weight makes the error look too small, so the weight is 1 or 0.
_FEWEST_FOR_FIT = 20
# The variate corrects the share below a quantile best once that quantile is near the true one.
_QUANTILE_ROUNDS = 3
_ENTRIES_AT_ONCE = 2**18


class Figure(NamedTuple):
    value: Array
    # One standard error, and what it would be without the control variate.
    error: Array
    plain_error: Array


@dataclass(frozen=True)
class Statistics:
    # For this rank's controls: mean, std, and q05 and so on for the quantiles.
    controls: dict[str, Figure]
    # None unless two samples have one.
    regret: Figure | None


def statistics(samples: Samples, linear: LinearModel) -> Statistics:
    step = max(_ENTRIES_AT_ONCE // len(samples.regrets), 1)
    rows = [slice(start, start + step) for start in range(0, len(samples.controls) or 1, step)]
    std, is_found = linear.std, samples.has_optimum
    parts = [
        _of_controls(samples.controls[each], samples.linear_changes[each], std[each], is_found)
        for each in rows
    ]
    controls = {
        key: Figure(*map(np.concatenate, zip(*(part[key] for part in parts), strict=True)))
        for key in parts[0]
    }
    variate, has_regret = samples.linear_regrets - linear.regret, np.isfinite(samples.regrets)
    if has_regret.sum() < 2:
        return Statistics(controls, None)
    return Statistics(controls, _mean(samples.regrets[None, has_regret], variate[None], has_regret))


def frequency(happens: Array) -> tuple[Array, Array]:
    """With an error that does not vanish for what never happened, as by Agresti and Coull."""
    count, times = happens.shape[1], happens.sum(axis=1)
    padded = (times + 1) / (count + 2)
    return times / count, np.sqrt(padded * (1 - padded) / count)


def _of_controls(controls: Array, linear: Array, std: Array, is_found: Array) -> dict[str, Figure]:
    values = controls[:, is_found]
    mean = _mean(values, linear, is_found)
    # The correction must not carry the mean past a bound.
    inside = np.clip(mean.value, values.min(axis=1), values.max(axis=1))
    figures = {"mean": mean._replace(value=inside), "std": _std(values, linear, std, is_found)}
    ordered = np.sort(values, axis=1)
    for level in QUANTILES:
        linear_quantile = scipy.special.ndtri(level) * std[:, None]
        variate = ((linear <= linear_quantile) - level) * (std[:, None] > 0)
        shifted = np.full(len(values), level)
        for _ in range(_QUANTILE_ROUNDS):
            is_below = values <= _quantile(ordered, shifted)[:, None]
            share = _mean(is_below * 1.0, variate, is_found)
            shifted = level + is_below.mean(axis=1) - share.value
        errors = (_quantile_error(ordered, shifted, error) for error in share[1:])
        figures[f"q{100 * level:02.0f}"] = Figure(_quantile(ordered, shifted), *errors)
    return figures


def _mean(values: Array, variate: Array, is_found: Array) -> Figure:
    """`values` are of the samples that were found; `variate` is of all, and has the mean 0.

    The failed samples stay in the variate, whose mean among the others is not known.
    """
    count = len(is_found)
    plain = values[:, 0] + (values - values[:, :1]).mean(axis=1)
    influence = np.zeros(variate.shape)
    influence[:, is_found] = (values - plain[:, None]) / is_found.mean()
    plain_error = np.sqrt(_dots(influence, influence) / (count * (count - 1)))
    offset = variate.mean(axis=1)
    centred = (variate - offset[:, None]) * (np.ptp(variate, axis=1, keepdims=True) > 0)
    if values.shape[1] < _FEWEST_FOR_FIT:
        error = np.linalg.norm(influence - centred, axis=1) / np.sqrt(count * (count - 1))
        helps = error < plain_error / 2
        return Figure(plain - helps * offset, np.where(helps, error, plain_error), plain_error)
    squares = _dots(centred, centred)
    squares[squares == 0] = np.inf
    weight = _dots(influence, centred) / squares
    rest = influence - weight[:, None] * centred
    error = np.sqrt(_dots(rest, rest) / (count - 2) * (1 / count + offset**2 / squares))
    return Figure(plain - weight * offset, error, plain_error)


def _std(values: Array, linear: Array, std: Array, is_found: Array) -> Figure:
    squares = _squares(values)
    variance = _mean(squares, _squares(linear) - std[:, None] ** 2, is_found)
    is_sound = variance.value > 0
    root = np.sqrt(np.where(is_sound, variance.value, squares.mean(axis=1)))
    slope = 0.5 / np.where(root > 0, root, np.inf)
    error = np.where(is_sound, variance.error, variance.plain_error)
    return Figure(root, slope * error, slope * variance.plain_error)


def _squares(values: Array) -> Array:
    """Their mean is the unbiased variance."""
    count, shifted = values.shape[1], values - values[:, :1]
    return (shifted - shifted.mean(axis=1, keepdims=True)) ** 2 * (count / (count - 1))


def _quantile(ordered: Array, levels: Array) -> Array:
    """At a level for each row."""
    count, rows = ordered.shape[1], np.arange(len(ordered))
    places = np.clip(levels * count - 0.5, 0, count - 1)
    below = np.minimum(places.astype(int), count - 2)
    low, high = ordered[rows, below], ordered[rows, below + 1]
    return low + (places - below) * (high - low)


def _quantile_error(ordered: Array, levels: Array, error: Array) -> Array:
    """From the error of its level, which the gaps between samples keep above half a gap."""
    count = ordered.shape[1]
    error, ends = np.hypot(error, 0.5 / count), (0.5 / count, 1 - 0.5 / count)
    middle = np.clip(levels, *ends)
    low, high = (np.clip(middle + 2 * side * error, *ends) for side in (-1, 1))
    return (_quantile(ordered, high) - _quantile(ordered, low)) * error / (high - low)


def _dots(left: Array, right: Array) -> Array:
    return np.einsum("ij,ij->i", left, right)
