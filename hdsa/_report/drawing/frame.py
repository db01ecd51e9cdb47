"""A labelled box around a 3D domain, in the parallel projection that the renderer also uses."""

from itertools import product

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection

from hdsa._operators import Array
from hdsa._report.drawing.axes import exaggeration, round_ticks, tick_text
from hdsa._report.drawing.colours import GREY, INK, PALE
from hdsa._report.drawing.markers import write_beside
from hdsa._report.findings import Labels

# From here no well of an even grid, up to 5 by 5, hides another.
_USUAL_EYE = np.array([0.47, -0.78, 0.41])
# In points: the length of a tick, the width of a digit, and the height of a line.
_TICK, _DIGIT, _LINE = 3.0, 5.2, 11.0


class Frame:
    def __init__(self, box: Array, labels: Labels, facing: Array | None = None) -> None:
        """The eye is on the side of the point `facing`, if there is one."""
        self._box, self._labels, self._stretch = box, labels, exaggeration(box)
        # A depth is mirrored, and not turned over, so that north stays where it is on a map.
        self._signs = np.where(np.arange(3) == labels.down, -1, 1)
        eye = _USUAL_EYE
        if facing is not None:
            eye = abs(eye) * np.where(self._signs * (facing - box.mean(axis=0)) >= 0, 1, -1)
        eye = eye / np.linalg.norm(eye)
        right = np.cross([0, 0, 1], eye) / np.hypot(*eye[:2])
        self._view = np.array([right, np.cross(eye, right), eye])
        self._far = (self._signs * eye < 0).astype(int)
        corners = self.seen(np.array(list(product(*box.T))))[:, :2]
        # Half the width and height of the rendered image, whose centre is that of the box.
        self.reach = corners.max(axis=0) + 0.045
        self.aspect = float(0.85 * self.reach[1] / self.reach[0] + 0.08)
        self._ticks = [round_ticks(low, high, 3) for low, high in box.T]
        self._digits = [max(len(tick_text(tick)) for tick in ticks) for ticks in self._ticks]

    def seen(self, points: Array) -> Array:
        """Coordinates to the right, upwards and towards the eye, for a longest side of 1."""
        centre, size = self._box.mean(axis=0), np.ptp(self._box, axis=0).max()
        return (points - centre) * self._signs * self._stretch / size @ self._view.T

    def draw(self, axes: Axes) -> None:
        """The far walls and the three labelled edges."""
        self._fit(axes)
        axes.set_axis_off()
        walls = [self._wall(axis) for axis in range(3)]
        axes.add_collection(PolyCollection(walls, fc=PALE, ec=GREY, lw=0.6, zorder=0))
        for axis in range(3):
            self._label(axes, axis)

    def _fit(self, axes: Axes) -> None:
        """As large as the labels allow, with the same scale across and up."""
        room = np.array(axes.bbox.size) * 72 / axes.figure.dpi
        widths = _DIGIT * np.array(self._digits) + 2 * _TICK
        before = np.array([max(widths[2] + 1.8 * _LINE, *widths[:2]), 2 * _LINE])
        free = room - before - [widths[:2].max(), 0]
        scale = (free / (2 * self.reach)).min()
        low = -(before + free / 2) / scale
        high = low + room / scale
        axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), autoscale_on=False)

    def _wall(self, axis: int) -> Array:
        sides = np.insert([[0, 0], [1, 0], [1, 1], [0, 1]], axis, self._far[axis], axis=1)
        return self.seen(self._box[sides, range(3)])[:, :2]

    def _label(self, axes: Axes, axis: int) -> None:
        start, along, outward = self._outer_edge(axis)
        low, high = self._box[:, axis]
        places = [start + along * (tick - low) / (high - low) for tick in self._ticks[axis]]
        marks = [[start, start + along], *([each, each + 0.02 * outward] for each in places)]
        axes.add_collection(LineCollection(marks, colors=INK, linewidths=0.7, zorder=3))

        # The numbers at the shared corner of two edges lean apart.
        offset = 1.5 * _TICK * outward + [_TICK * np.sign(outward[0]), 0]
        look = {"ha": "right" if outward[0] < 0 else "left", "va": "center" if axis == 2 else "top"}
        for tick, place in zip(self._ticks[axis], places, strict=True):
            write_beside(axes, place, offset, tick_text(tick), size=8, **look)
        gap = abs(outward) @ [_DIGIT * self._digits[axis] + 2 * _TICK, _LINE] + _LINE
        angle = 90 if axis == 2 else np.degrees(np.arctan(along[1] / along[0]))
        middle, name = start + along / 2, self._labels.axis(axis, self._stretch[axis])
        slant = {"rotation": angle, "size": 8} if len(name) > 1 else {}
        write_beside(axes, middle, gap * outward, name, ha="center", va="center", **slant)

    def _outer_edge(self, axis: int) -> tuple[Array, Array, Array]:
        """The start, the run and the outward normal of the lowest edge; for z, the leftmost."""
        sides = np.insert(list(product([0, 1], repeat=2)), axis, 0, axis=1)
        starts = self.seen(self._box[sides, range(3)])[:, :2]
        sides[:, axis] = 1
        along = self.seen(self._box[sides[0], range(3)])[:2] - starts[0]
        outward = np.array([along[1], -along[0]]) / np.linalg.norm(along)
        outward *= -np.sign(outward[0 if axis == 2 else 1])
        return starts[(starts @ outward).argmax()], along, outward
