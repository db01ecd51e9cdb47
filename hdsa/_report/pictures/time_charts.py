"""Charts over time."""

import numpy as np
from matplotlib.axes import Axes

from hdsa._operators import Array
from hdsa._report.drawing import BLUE, GREY, INK, ORANGE, Panel
from hdsa._report.pictures import charts

_HEIGHT = 1.5


def schedule(
    title: str, labels: tuple[str, str], edges: Array, values: Array, stds: Array, held: Array
) -> Panel:
    """A value for each period, in a band of one standard deviation. Dots mark those at a bound."""

    def draw(axes: Axes) -> None:
        low, high = values - stds, values + stds
        axes.stairs(high, edges, baseline=low, fill=True, color=BLUE, alpha=0.25, linewidth=0)
        axes.stairs(values, edges, baseline=None, color=BLUE, linewidth=1.8)
        middles = (edges[:-1] + edges[1:]) / 2
        axes.scatter(middles[held], values[held], 14, ORANGE, zorder=3)
        axes.use_sticky_edges = False
        axes.margins(0.01, 0.08)
        charts.finish(axes, *labels)

    return Panel(title, draw, height=_HEIGHT)


def history(title: str, labels: tuple[str, str], columns: dict[str, Array]) -> Panel:
    """The target, and the state with and without the control."""

    def draw(axes: Axes) -> None:
        times = columns["t"]
        marker = "o" if len(times) < 8 else ""
        axes.plot(times, columns["uncontrolled"], color=GREY, marker=marker, linewidth=1.2)
        axes.plot(times, columns["controlled"], color=BLUE, marker=marker, linewidth=1.8)
        axes.plot(times, columns["target"], "--", color=INK, marker=marker and "x", linewidth=1)
        axes.set_xlim(0, 1.02 * np.max(times))
        charts.finish(axes, *labels)

    return Panel(title, draw, height=_HEIGHT)
