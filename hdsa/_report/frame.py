"""A labelled box around a 3D domain, in the parallel projection that the renderer also uses."""

from itertools import product

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection

from hdsa._report.axes import axis_label, exaggeration, round_ticks, tick_text
from hdsa._report.colours import GREY, INK, PALE
from hdsa.linalg._layout import Array

_USUAL_EYE = np.array([0.52, -0.76, 0.39])
# Room for labels on the left, below, on the right and above, as parts of the box's width.
_MARGINS = np.array([[-0.27, -0.17], [0.14, 0.03]])


class Frame:
    def __init__(self, box: Array, facing: Array | None = None) -> None:
        """The eye is on the side of the point `facing`, if there is one."""
        self._box, self._stretch = box, exaggeration(box)
        eye = _USUAL_EYE
        if facing is not None:
            eye = abs(eye) * np.where(facing >= box.mean(axis=0), 1, -1)
        eye = eye / np.linalg.norm(eye)
        right = np.cross([0, 0, 1], eye) / np.hypot(*eye[:2])
        self._view = np.array([right, np.cross(eye, right), eye])
        self._far = (eye < 0).astype(int)
        corners = self.seen(np.array(list(product(*box.T))))[:, :2]
        # Half the width and height of the rendered image, whose centre is that of the box.
        self.reach = 1.02 * corners.max(axis=0)
        self._limits = [-self.reach, self.reach] + _MARGINS * 2 * self.reach.max()
        width, height = self._limits[1] - self._limits[0]
        self.aspect = float(height / width)

    def seen(self, points: Array) -> Array:
        """Coordinates to the right, upwards and towards the eye, for a longest side of 1."""
        centre, size = self._box.mean(axis=0), np.ptp(self._box, axis=0).max()
        return (points - centre) * self._stretch / size @ self._view.T

    def draw(self, axes: Axes) -> None:
        """The far walls and the three labelled edges."""
        axes.set(xlim=self._limits[:, 0], ylim=self._limits[:, 1], autoscale_on=False)
        axes.set_axis_off()
        walls = [self._wall(axis) for axis in range(3)]
        axes.add_collection(PolyCollection(walls, fc=PALE, ec=GREY, lw=0.6, zorder=0))
        for axis in range(3):
            self._label(axes, axis)

    def _wall(self, axis: int) -> Array:
        sides = np.insert([[0, 0], [1, 0], [1, 1], [0, 1]], axis, self._far[axis], axis=1)
        return self.seen(self._box[sides, range(3)])[:, :2]

    def _label(self, axes: Axes, axis: int) -> None:
        start, along, outward = self._outer_edge(axis)
        low, high = self._box[:, axis]
        ticks = round_ticks(low, high, 4 if np.linalg.norm(along) > 0.7 else 3)
        places = [start + along * (tick - low) / (high - low) for tick in ticks]
        marks = [[start, start + along], *([each, each + 0.02 * outward] for each in places)]
        axes.add_collection(LineCollection(marks, colors=INK, linewidths=0.7, zorder=3))
        # The numbers at the shared corner of two edges lean apart.
        across = "right" if outward[0] < -0.1 else "left"
        up = "center" if axis == 2 else "top"
        for tick, place in zip(ticks, places, strict=True):
            axes.text(*(place + 0.035 * outward), tick_text(tick), size=8, ha=across, va=up)
        digits = max(len(tick_text(tick)) for tick in ticks)
        gap = (
            (0.075 + 0.02 * digits * abs(outward[0]) + 0.025 * abs(outward[1]))
            * 2
            * self.reach.max()
        )
        angle = 90 if axis == 2 else np.degrees(np.arctan(along[1] / along[0]))
        factor = self._stretch[axis]
        look = {"rotation": angle, "size": 8} if factor > 1 else {}
        place = start + along / 2 + gap * outward
        axes.text(*place, axis_label(axis, factor), ha="center", va="center", **look)

    def _outer_edge(self, axis: int) -> tuple[Array, Array, Array]:
        """The start, the run and the outward normal of the lowest edge; for z, the leftmost."""
        sides = np.insert(list(product([0, 1], repeat=2)), axis, 0, axis=1)
        starts = self.seen(self._box[sides, range(3)])[:, :2]
        sides[:, axis] = 1
        along = self.seen(self._box[sides[0], range(3)])[:2] - starts[0]
        outward = np.array([along[1], -along[0]]) / np.linalg.norm(along)
        outward *= -np.sign(outward[0 if axis == 2 else 1])
        return starts[(starts @ outward).argmax()], along, outward
