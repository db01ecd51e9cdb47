"""Pictures whose axes are not those of space."""

from collections.abc import Callable, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from hdsa._operators import Array
from hdsa._report.drawing import BLUE, GREY, INK, ORANGE, PALE, Panel, number_axis, write_beside
from hdsa._report.findings import Labels, number, plane, short
from hdsa._report.geometry import Field, Mesh

MOST_ROWS = 25

# The lower and the upper ends of some values.
type Range = tuple[Array, Array]


def bars(
    title: str, label: str, names: Sequence[str], values: Array, ends: Range | None = None
) -> Panel:
    """One bar for each name, from the top down, with its value beside it."""

    def draw(axes: Axes) -> None:
        rows = np.arange(len(values))
        # Mixed signs take the sides of the diverging colour map.
        colours = np.where((values > 0) & (values.min() < 0), ORANGE, BLUE)
        axes.barh(rows, values, height=0.62, color=colours)
        tips = values if ends is None else ends[1]
        if ends is not None:
            axes.hlines(rows, *ends, color=INK, linewidth=1.2)
        for row, value, tip in zip(rows, values, tips, strict=True):
            write_beside(axes, (max(tip, 0), int(row)), (4, 0), number(value), size=9, va="center")
        low, high = min(values.min(), 0), max(tips.max(), 0)
        span = (high - low) or 1
        axes.set_xlim(low - 0.03 * span * (low < 0), high + 0.3 * span)
        axes.axvline(0, color=INK, linewidth=0.7)
        finish_rows(axes, names, label)

    return rows_panel(title, draw, names)


def targets_by_name(
    title: str, label: str, names: Sequence[str], columns: dict[str, Array]
) -> Panel:
    def draw(axes: Axes) -> None:
        rows = np.arange(len(names))
        axes.hlines(rows, columns["uncontrolled"], columns["controlled"], color=GREY, linewidth=0.8)
        _draw_states(axes, {key: (values, rows) for key, values in columns.items()}, 6)
        axes.plot(columns["target"], rows, "|", color=ORANGE, ms=12, mew=2, label="target")
        finish_rows(axes, names, label)
        # The legend gets a row of its own.
        axes.set_ylim(top=-0.6 - max(1.2, len(names) / 7))
        axes.legend(
            ncols=3, loc="upper center", borderaxespad=0, columnspacing=0.6, handletextpad=0
        )

    return rows_panel(title, draw, names)


def targets_against_states(
    title: str, label: str, columns: dict[str, Array], mesh: Mesh, labels: Labels
) -> Panel:
    """Or, if all targets are the same, the states along the longest axis."""
    target, axis = columns["target"], int(np.ptp(mesh.box, axis=0).argmax())
    is_level = Field(mesh, target).is_uniform
    places, across = (
        (mesh.points[:, axis], labels.axis(axis)) if is_level else (target, f"target {label}")
    )

    def draw(axes: Axes) -> None:
        _draw_states(axes, {key: (places, values) for key, values in columns.items()}, 4)
        ends = [places.argmin(), places.argmax()]
        style = "_-" if is_level else "-"  # The marker shows a line that has no length.
        axes.plot(places[ends], target[ends], style, c=ORANGE, lw=1.2, zorder=1, label="on target")
        low, high = axes.get_ylim()
        axes.set_ylim(low, high + 0.14 * (high - low))
        blank = {"frameon": True, "edgecolor": "white", "framealpha": 1}
        axes.legend(ncols=3, loc="upper center", columnspacing=0.8, handletextpad=0.3, **blank)
        finish(axes, across, label)

    return Panel(title, draw, height=2.9)


def singular_values(values: Array, rank: int) -> Panel:
    def draw(axes: Axes) -> None:
        numbers = np.arange(1, len(values) + 1)
        if len(values) > rank:
            axes.plot(numbers[rank:], values[rank:], ".", color=GREY, ms=4, label="the rest")
        axes.plot(numbers[:rank], values[:rank], "o", color=BLUE, ms=5, label="up to the rank")
        if len(values) > rank:
            axes.legend(loc="upper right", reverse=True)
        if values[0] > 10 * values[-1]:
            axes.set_yscale("log")
        else:
            axes.set_ylim(0, 1.08 * values[0])
        finish(axes, "mode", "singular value")
        count_along(axes, len(values))

    return Panel("Strength of each mode", draw)


def captured_shares(shares: Array, rank: int) -> Panel:
    def draw(axes: Axes) -> None:
        numbers = np.arange(1, len(shares) + 1)
        axes.plot(numbers, 100 * shares, color=GREY)
        axes.plot(numbers[:rank], 100 * shares[:rank], "o-", color=BLUE, ms=4)
        axes.set_ylim(0, 105)
        finish(axes, "number of modes", "captured share (%)")
        axes.set_yticks(range(0, 101, 25))
        count_along(axes, len(shares))

    return Panel("Share of the total sensitivity", draw)


def profile(title: str, label: str, field: Field, domain: Mesh, ends: Range | None) -> Panel:
    """Along a straight boundary that follows an axis."""
    mesh, (axis,) = field.mesh, field.mesh.axes

    def draw(axes: Axes) -> None:
        # A boundary may come in pieces, between which no line is drawn.
        ordered = np.take_along_axis(mesh.cells, mesh.points[mesh.cells, axis].argsort(axis=1), 1)
        ordered = ordered[mesh.points[ordered[:, 0], axis].argsort()].ravel()
        line = mesh.points[ordered, axis]
        gaps = 2 + 2 * np.flatnonzero(line[2::2] != line[1:-1:2])

        def along(values: Array) -> Array:
            return np.insert(values[ordered].astype(float), gaps, np.nan)

        places = along(mesh.points[:, axis])
        if ends is not None:
            axes.fill_between(
                places, along(ends[0]), along(ends[1]), color=BLUE, alpha=0.2, linewidth=0
            )
        axes.plot(places, along(field.values), ".-" if len(places) < 150 else "-", color=BLUE)
        axes.axhline(0, color=GREY, linewidth=0.7)
        side = plane(1 - axis, mesh.points[0], np.ptp(domain.box, axis=0))
        finish(axes, f"{domain.labels.axis(axis)}, along {side}", label)

    return Panel(title, draw, height=2.0)


def _draw_states(axes: Axes, places: dict[str, tuple[Array, Array]], size: float) -> None:
    axes.plot(*places["uncontrolled"], "o", mec=GREY, mfc="white", ms=size, label="uncontrolled")
    axes.plot(*places["controlled"], "o", color=BLUE, ms=size, label="controlled")


def rows_panel(title: str, draw: Callable[[Axes], None], names: Sequence[str]) -> Panel:
    height = max(0.3 + 0.36 * min(len(names), 5), 0.4 + 0.16 * len(names))
    return Panel(title, draw, height=height)


def finish_rows(axes: Axes, names: Sequence[str], label: str) -> None:
    axes.set_yticks(range(len(names)), [short(name) for name in names])
    axes.set(ylim=(len(names) - 0.4, -0.6), xlabel=label)
    axes.spines[["top", "right"]].set_visible(False)
    number_axis(axes.xaxis)


def finish(axes: Axes, across: str, up: str) -> None:
    axes.set(xlabel=across, ylabel=up, axisbelow=True)
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(color=PALE)
    number_axis(axes.xaxis)
    number_axis(axes.yaxis)


def count_along(axes: Axes, count: int) -> None:
    axes.set_xlim(0.5 - 0.02 * count, 0.5 + 1.02 * count)
    axes.xaxis.set_major_locator(MaxNLocator(7, integer=True, min_n_ticks=1))
