"""Flat pictures with true coordinates: fields on a plane, along a curve, and at points."""

from collections.abc import Callable
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import ListedColormap

from hdsa._operators import Array
from hdsa._report.drawing import (
    GREY,
    PALE,
    Colours,
    Panel,
    draw_dots,
    draw_names,
    draw_ring,
    exaggeration,
    number_axis,
)
from hdsa._report.findings import Labels
from hdsa._report.geometry import Field, Mesh, image_of

_PIXELS = 300_000


class Plane:
    """The rectangle that a mesh covers when seen along an axis."""

    def __init__(
        self, mesh: Mesh, axes: tuple[int, int] = (0, 1), labels: Labels | None = None
    ) -> None:
        """`labels` are needed if the mesh is not the domain's."""
        self._labels = labels or mesh.labels
        self.mesh, self.axes, self.box = mesh, axes, mesh.box[:, axes]
        self._stretch = exaggeration(self.box)
        width, height = (self.box[1] - self.box[0]) * self._stretch
        self._aspect = float(height / width)
        self._shape = (
            round((_PIXELS * self._aspect) ** 0.5),
            round((_PIXELS / self._aspect) ** 0.5),
        )

    def map(self, title: str, field: Field, colours: Colours, ring: Array | None) -> Panel:
        def draw(axes: Axes) -> None:
            self._show(axes, field, cmap=colours.map, norm=colours.norm)
            if ring is not None:
                draw_ring(axes, ring[list(self.axes)])

        return self._panel(title, draw, colours)

    def curve(self, title: str, field: Field, colours: Colours, ring: Array | None) -> Panel:
        def draw(axes: Axes) -> None:
            self._shade(axes)
            segments = list(field.mesh.points[field.mesh.cells])
            look: dict[str, Any] = {"clip_on": False, "capstyle": "round", "zorder": 3}
            axes.add_collection(LineCollection(segments, colors=GREY, linewidths=6, **look))
            lines = LineCollection(segments, cmap=colours.map, norm=colours.norm, lw=5, **look)
            lines.set_array(field.values[field.mesh.cells].mean(axis=1))
            axes.add_collection(lines)
            if ring is not None:
                draw_ring(axes, ring)

        return self._panel(title, draw, colours)

    def dots(self, title: str, field: Field, colours: Colours) -> Panel:
        def draw(axes: Axes) -> None:
            draw_dots(axes, field.mesh.points, field.values, colours)
            draw_names(axes, field.mesh.points, field.mesh.names)

        return self.shaded(title, draw, colours)

    def shaded(self, title: str, content: Callable[[Axes], None], colours: Colours) -> Panel:
        """Anything, drawn over the domain."""

        def draw(axes: Axes) -> None:
            self._shade(axes)
            content(axes)

        return self._panel(title, draw, colours)

    def _panel(self, title: str, content: Callable[[Axes], None], colours: Colours) -> Panel:
        def draw(axes: Axes) -> None:
            upwards = -1 if self.axes[1] == self._labels.down else 1
            axes.set(xlim=self.box[:, 0], ylim=self.box[::upwards, 1], autoscale_on=False)
            content(axes)
            across, up = map(self._labels.axis, self.axes, self._stretch)
            axes.tick_params(pad=5)  # Clear of a ring or a curve on the edge.
            axes.set_xlabel(across)
            axes.set_ylabel(up, size=8.5 if self._stretch[1] > 1 else None)
            number_axis(axes.xaxis, 5 if self._aspect < 1.5 else 2)
            number_axis(axes.yaxis, 5 if self._aspect > 0.45 else 4)

        return Panel(title, draw, self._aspect, colours)

    def _shade(self, axes: Axes) -> None:
        """The domain, with its holes."""
        everywhere = Field(self.mesh, np.zeros(len(self.mesh.cells)), on_cells=True)
        self._show(axes, everywhere, cmap=ListedColormap([PALE]))

    def _show(self, axes: Axes, field: Field, **colouring: Any) -> None:
        image = image_of(field, self.axes, self.box, self._shape)
        (left, bottom), (right, top) = self.box
        extent = (left, right, bottom, top)
        axes.imshow(
            image,
            extent=extent,
            origin="lower",
            aspect="auto",
            interpolation="nearest",
            **colouring,
        )
