"""A survey's candidates and its plan, on a map or in a box."""

from itertools import cycle

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from hdsa._operators import Array
from hdsa._report.drawing import BLUE, INK, Colours, Frame, Panel, write_beside
from hdsa._report.geometry import Field, Mesh
from hdsa._report.pictures.maps import Plane
from hdsa._report.pictures.solids import stalks

# By Matplotlib's code for each; the sets of candidates take them in turn.
SHAPES = {"o": "circles", "s": "squares", "D": "diamonds", "^": "triangles", "P": "crosses"}
_MOST_NUMBERED = 20
# In points: how far a number stands from its candidate, and how near it may come to another.
_REACH, _CLEARANCE = 15, 15


def plan(
    title: str, worth: Field, colours: Colours, sets: dict[str, int], steps: Array, domain: Mesh
) -> Panel:
    """`sets` counts the candidates of each name in turn, and `steps` numbers the chosen from 1."""
    points = worth.mesh.points
    chosen = np.flatnonzero(steps)[np.argsort(steps[steps > 0])][:_MOST_NUMBERED]

    def draw_at(axes: Axes, places: Array) -> None:
        _draw_candidates(axes, places, worth.values, colours, sets)
        _draw_steps(axes, places[chosen])

    if domain.dimension == 2:
        return Plane(domain).shaded(title, lambda axes: draw_at(axes, points), colours)
    frame = Frame(domain.box, domain.labels)

    def draw(axes: Axes) -> None:
        frame.draw(axes)
        lines = frame.seen(stalks(points[chosen], domain))[..., :2]
        axes.add_collection(LineCollection(list(lines), colors=BLUE, linewidths=0.8))
        draw_at(axes, frame.seen(points)[:, :2])

    return Panel(title, draw, frame.aspect, colours, has_margins=False)


def _draw_candidates(
    axes: Axes, places: Array, values: Array, colours: Colours, sets: dict[str, int]
) -> None:
    size, start = float(np.clip(380 / np.sqrt(len(values)), 3, 70)), 0
    for count, shape in zip(sets.values(), cycle(SHAPES), strict=False):
        own = slice(start, start := start + count)
        x, y = places[own].T
        dots = axes.scatter(
            x, y, size, values[own], marker=shape, cmap=colours.map, norm=colours.norm
        )
        dots.set(edgecolor=INK, linewidth=0.3, clip_on=False, zorder=4)


def _draw_steps(axes: Axes, places: Array) -> None:
    """Each number stands on the first side of its candidate that is free, or else the freest."""
    angles = np.radians([45, 135, -45, -135, 90, 0, 180, -90])
    offsets, to_points = (
        _REACH * np.column_stack([np.cos(angles), np.sin(angles)]),
        72 / axes.figure.dpi,
    )
    marks = axes.transData.transform(places) * to_points
    low, high = axes.bbox.get_points() * to_points
    taken = list(marks)
    for step, (place, mark) in enumerate(zip(places, marks, strict=True), 1):
        spots = mark + offsets
        room = np.linalg.norm(spots[:, None] - taken, axis=2).min(axis=1)
        is_inside = np.all((spots > low + 6) & (spots < high - 6), axis=1)
        best = int(np.argmax(np.minimum(room, _CLEARANCE - 1e-6) * (1 + is_inside)))
        taken.append(spots[best])
        axes.plot(*place, "o", ms=11, mfc="none", mec=BLUE, mew=1.6, clip_on=False, zorder=5)
        badge = {"boxstyle": "circle,pad=0.2", "fc": BLUE, "ec": "white", "lw": 0.6}
        look = {"size": 8.5, "color": "white", "ha": "center", "va": "center", "zorder": 6}
        write_beside(
            axes, place, offsets[best], str(step), bbox=badge, annotation_clip=False, **look
        )
