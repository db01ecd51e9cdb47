"""Points and their labels, drawn over a map or into a box."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.text import Text
from matplotlib.transforms import Bbox

from hdsa._operators import Array
from hdsa._report.drawing.colours import INK, Colours
from hdsa._report.findings import short

_MOST_NAMED = 30
# Where a name may go: its direction from the point, and its alignment.
_SPOTS = [(0, 1, "center", "bottom"), (0, -1, "center", "top")]
_SPOTS += [(1, 0, "left", "center"), (-1, 0, "right", "center")]


def draw_ring(axes: Axes, place: Array) -> None:
    for colour, width in (("white", 3.0), (INK, 1.0)):
        axes.plot(*place, "o", ms=13, mfc="none", mec=colour, mew=width, clip_on=False, zorder=5)


def draw_dots(axes: Axes, places: Array, values: Array, colours: Colours) -> None:
    """The area of a dot grows with the magnitude of its value."""
    largest = float(np.clip(1100 / np.sqrt(len(values)), 6, 130))
    sizes = largest * (0.15 + 0.85 * abs(values) / (abs(values).max() or 1))
    dots = axes.scatter(
        places[:, 0], places[:, 1], sizes, values, cmap=colours.map, norm=colours.norm
    )
    dots.set(edgecolor=INK, linewidth=0.4, clip_on=False, zorder=4)


def write_beside(
    axes: Axes, place: Iterable[float], offset: Iterable[float], text: str, **look: Any
) -> Text:
    """The offset is in points."""
    (x, y), (right, up) = place, offset
    return axes.annotate(text, (x, y), (right, up), textcoords="offset points", **look)


def draw_names(axes: Axes, places: Array, names: Sequence[str] | None) -> None:
    """Each name goes where it covers nothing and stays inside, or is left out."""
    if not names or len(names) > _MOST_NAMED:
        return
    radius = 5.5 * axes.figure.dpi / 72
    taken = [Bbox([each - radius, each + radius]) for each in axes.transData.transform(places)]
    for place, name in zip(places, names, strict=True):
        for right, up, across, along in _SPOTS:
            offset = (7 * right, 7 * up)
            label = write_beside(axes, place, offset, short(name), size=7.5, ha=across, va=along)
            box = label.get_window_extent()
            if not box.count_overlaps(taken) and axes.bbox.count_contains(box.corners()) == 4:
                taken.append(box)
                break
            label.remove()
