"""Pictures of a 3D domain: what PyVista is to render, and what stands in for it if it cannot."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from hdsa._report.colours import GREY, Colours
from hdsa._report.cuts import section
from hdsa._report.frame import Frame
from hdsa._report.maps import Plane
from hdsa._report.markers import draw_dots, draw_names, draw_ring
from hdsa._report.mesh import Field, Mesh
from hdsa._report.sheet import Panel
from hdsa._report.text import coordinate, number
from hdsa.linalg._layout import Array

_PIXELS, _MOST_STALKS = 760, 50
_OTHER_AXES = [(1, 2), (0, 2), (0, 1)]
# A hot spot reaches half of the largest index, and is among the highest twentieth.
_HOT_SHARE, _HOT_QUANTILE = 0.5, 0.95

type Job = dict[str, Any]


@dataclass(frozen=True, eq=False)
class Solid:
    title: str
    frame: Frame
    colours: Colours
    # Each is a field and how to draw it; `render_process` says what the keys mean.
    parts: list[tuple[Field, dict[str, Any]]]
    ring: Array | None
    flat: Callable[[], list[Panel]]

    def job(self) -> Job:
        """Plain data, in the coordinates of the eye, with values from 0 to 1."""
        parts = [
            {
                "points": self.frame.seen(field.mesh.points),
                "cells": field.mesh.cells,
                "values": np.ma.filled(self.colours.norm(field.values), 0.0),
                "on_cells": field.on_cells,
                **manner,
            }
            for field, manner in self.parts
        ]
        reach = self.frame.reach
        return {
            "parts": parts,
            "colours": matplotlib.colormaps[self.colours.map](np.arange(256), bytes=True),
            "size": np.rint(_PIXELS * reach / reach.max()).astype(int).tolist(),
            "half_height": float(reach[1]),
        }

    def panel(self, image: Array) -> Panel:
        def draw(axes: Axes) -> None:
            self.frame.draw(axes)
            across, up = self.frame.reach
            axes.imshow(image, extent=(-across, across, -up, up), aspect="auto", zorder=1)
            if self.ring is not None:
                draw_ring(axes, self.frame.seen(self.ring)[:2])

        return Panel(self.title, draw, self.frame.aspect, self.colours, has_margins=False)


def slices(title: str, field: Field, colours: Colours, through: Array, ring: bool) -> Solid:
    cuts = [section(field, axis, float(level)) for axis, level in enumerate(through)]
    box, marked = field.mesh.box, through if ring else None

    def flat() -> list[Panel]:
        levels = map(coordinate, through, np.ptp(box, axis=0))
        return [
            Plane(field.mesh, axes).map(f"{title}, at {name} = {level}", cut, colours, marked)
            for axes, name, level, cut in zip(_OTHER_AXES, "xyz", levels, cuts, strict=True)
        ]

    return Solid(title, Frame(box), colours, [(cut, {}) for cut in cuts], marked, flat)


def surface(title: str, field: Field, colours: Colours, domain: Mesh, front: Array) -> Solid:
    """A boundary that is not flat, seen from the side of the point `front`."""

    def from_the_front(axis: int) -> Panel:
        mesh, side = field.mesh, 1 if front[axis] >= domain.box[:, axis].mean() else -1
        order = np.argsort(side * mesh.points[mesh.cells, axis].mean(axis=1))
        layered = Field(Mesh(mesh.points, mesh.cells[order], 2), field.values)
        view = f"{title}, seen from {'+' if side > 0 else '−'}{'xyz'[axis]}"
        return Plane(domain, _OTHER_AXES[axis]).map(view, layered, colours, None)

    def flat() -> list[Panel]:
        corners = field.mesh.points[field.mesh.cells[:, :3]]
        areas = abs(np.cross(*(corners[:, 1:] - corners[:, :1]).swapaxes(0, 1))).sum(axis=0)
        return [from_the_front(axis) for axis in range(3) if areas[axis] > 1e-3 * areas.max()]

    return Solid(title, Frame(domain.box, front), colours, [(field, {})], None, flat)


def hot_spots(field: Field, colours: Colours, domain: Mesh) -> Solid:
    """Two nested bodies: where the index is high, and where it is highest."""
    peak = field.values.max()
    outer = min(max(_HOT_SHARE * peak, np.quantile(field.values, _HOT_QUANTILE)), 0.98 * peak)
    inner = (outer + peak) / 2
    cells = field.mesh.cells[(field.values >= outer)[field.mesh.cells].any(axis=1)]
    kept, numbers = np.unique(cells, return_inverse=True)
    near = Field(Mesh(field.mesh.points[kept], numbers.reshape(cells.shape), 3), field.values[kept])
    parts = [
        (near, {"above": float(colours.norm(level)), "opacity": opacity})
        for level, opacity in ((outer, 0.4), (inner, 1.0))
    ]
    title = f"Hot spots: index above {number(outer)} (clear) and {number(inner)} (solid)"
    return Solid(title, Frame(domain.box), colours, parts, field.peak, list)


def dots_in_box(title: str, field: Field, colours: Colours, domain: Mesh) -> Panel:
    frame, points = Frame(domain.box), field.mesh.points

    def draw(axes: Axes) -> None:
        frame.draw(axes)
        # A stalk from the floor shows where a dot is; the dots of one well share theirs.
        feet = np.column_stack([points[:, :2], np.full(len(points), domain.box[0, 2])])
        if len(np.unique(feet, axis=0)) <= _MOST_STALKS:
            stalks = np.stack([frame.seen(feet), frame.seen(points)], axis=1)[..., :2]
            axes.add_collection(LineCollection(list(stalks), colors=GREY, linewidths=0.5))
        seen = frame.seen(points)
        order = seen[:, 2].argsort()
        draw_dots(axes, seen[order, :2], field.values[order], colours)
        draw_names(axes, seen[:, :2], field.mesh.names)

    return Panel(title, draw, frame.aspect, colours, has_margins=False)
