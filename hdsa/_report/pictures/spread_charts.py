"""Charts of standard deviations and of the regret."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from hdsa._operators import Array
from hdsa._report.drawing import BLUE, GREY, ORANGE, Panel, write_beside
from hdsa._report.findings import number, plus_minus
from hdsa._report.pictures import charts

_MOST_LABELLED = 10


def error_bars(
    title: str, label: str, names: Sequence[str], values: Array, stds: Array, one_sided: Array
) -> Panel:
    """A row for each name; many stand side by side, in their order."""
    colours, low, high = np.where(one_sided, ORANGE, BLUE).tolist(), values - stds, values + stds
    places = np.arange(len(values))

    def in_rows(axes: Axes) -> None:
        axes.hlines(places, low, high, colors=colours, linewidth=2)
        axes.scatter(values, places, 26, colours, zorder=3)
        start, stop = min(low.min(), 0), max(high.max(), 0)
        span = (stop - start) or 1
        for row in places.tolist():
            text = (
                plus_minus(values[row], stds[row]) if stds[row] else f"{number(values[row])}, fixed"
            )
            write_beside(axes, (stop, row), (8, 0), text, size=9, va="center")
        axes.set_xlim(start - 0.04 * span, stop + 0.6 * span)
        axes.axvline(0, color=GREY, linewidth=0.7, zorder=0)
        charts.finish_rows(axes, names, label)

    def side_by_side(axes: Axes) -> None:
        axes.vlines(places + 1, low, high, colors=colours, linewidth=0.7, alpha=0.5)
        axes.scatter(places + 1, values, 5, colours, linewidths=0, zorder=3)
        axes.set_xlim(0, len(values) + 1)
        charts.finish(axes, "number", label)
        charts.count_along(axes, len(values))

    if len(values) <= charts.MOST_ROWS:
        return charts.rows_panel(title, in_rows, names)
    return Panel(title, side_by_side, height=2.9)


def distribution(title: str, label: str, samples: Array, value: float, std: float) -> Panel:
    """A histogram of one control, under the normal law that first order predicts."""
    low, high = min(samples.min(), value - 3 * std), max(samples.max(), value + 3 * std)
    count = int(np.clip(1.5 * len(samples) ** 0.5, 8, 40))
    heights, edges = np.histogram(samples, count, (low, high))

    def draw(axes: Axes) -> None:
        shares = 100 * heights / len(samples)
        axes.stairs(shares, edges, fill=True, color=BLUE, alpha=0.55, label="sampled")
        if std:
            places = np.linspace(low, high, 200)
            density = np.exp(-(((places - value) / std) ** 2) / 2) / (std * np.sqrt(2 * np.pi))
            curve = np.minimum(100 * density * (edges[1] - edges[0]), 100)
            axes.plot(places, curve, color=ORANGE, label="linear")
        else:
            axes.vlines(value, 0, shares.max(), color=ORANGE, linewidth=2, label="linear: fixed")
        axes.set_ylim(0, 1.2 * axes.get_ylim()[1])
        axes.legend(ncols=2, loc="upper center", borderaxespad=0, columnspacing=0.8)
        charts.finish(axes, label, "share of samples (%)")

    return Panel(title, draw, height=2.3)


def falling_regret(left: Array) -> Panel:
    """`left` is in percent, and starts before the first reading."""

    def draw(axes: Axes) -> None:
        steps = np.arange(len(left))
        axes.plot(steps, left, "o-", color=BLUE, ms=5 if len(left) < 30 else 2, clip_on=False)
        for step in steps[1:] if len(left) <= _MOST_LABELLED else steps[-1:]:
            write_beside(axes, (step, left[step]), (3, 6), f"{left[step]:.0f}", size=9)
        axes.set_ylim(0, 112)
        charts.finish(axes, "readings taken", "regret left (%)")
        axes.set_yticks(range(0, 101, 25))
        charts.count_along(axes, len(left) - 1)
        axes.set_xlim(-0.04 * steps[-1], 1.1 * steps[-1])

    return Panel("The expected loss that is left", draw, height=2.6)
