"""Pictures of a 3D domain: what PyVista is to render, and what stands in for it if it cannot."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from hdsa._operators import Array
from hdsa._report.drawing import GREY, Colours, Frame, Panel, draw_dots, draw_names, draw_ring
from hdsa._report.findings import Labels, number, plane
from hdsa._report.geometry import Field, Mesh, section
from hdsa._report.pictures.maps import Plane

_PIXELS, _MOST_STALKS = 760, 50
_OTHER_AXES = [(1, 2), (0, 2), (0, 1)]
# A hot spot has at least this share of the largest index, and is among the highest twentieth.
_HOT_SHARE, _HOT_QUANTILE = 0.5, 0.95
_BALLS_ACROSS, _HOT_STALKS = 24, 10

type Job = dict[str, Any]


@dataclass(frozen=True, eq=False)
class Solid:
    title: str
    frame: Frame
    colours: Colours
    # Surfaces, or loose points that become balls.
    parts: list[Field]
    # The panels that take its place without PyVista.
    flat: Callable[[], list[Panel]]
    ring: Array | None = None
    # Pairs of ends of lines that help the eye with depth.
    guides: Array | None = None

    def job(self) -> Job:
        """Plain data for `render_process`, in the coordinates of the eye."""
        parts = [
            {
                "points": self.frame.seen(field.mesh.points),
                "cells": field.mesh.cells,
                "values": np.ma.filled(self.colours.norm(field.values), 0.0),
                "on_cells": field.on_cells,
            }
            for field in self.parts
        ]
        reach = self.frame.reach
        return {
            "parts": parts,
            "guides": None if self.guides is None else self.frame.seen(self.guides.reshape(-1, 3)),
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


def slices(
    title: str, field: Field, colours: Colours, through: Array, ring: bool, labels: Labels
) -> Solid:
    cuts = [section(field, axis, float(level)) for axis, level in enumerate(through)]
    box, marked = field.mesh.box, through if ring else None

    def flat() -> list[Panel]:
        sides = np.ptp(box, axis=0)
        return [
            Plane(field.mesh, _OTHER_AXES[axis], labels).map(
                f"{title}, at {plane(axis, through, sides)}", cut, colours, marked
            )
            for axis, cut in enumerate(cuts)
        ]

    seams = np.where(np.eye(3, dtype=bool)[:, None], box, through)
    return Solid(title, Frame(box, labels), colours, cuts, flat, marked, seams)


def surface(title: str, field: Field, colours: Colours, domain: Mesh, front: Array) -> Solid:
    """A boundary that is not flat, seen from the side of the point `front`."""

    def from_the_front(axis: int) -> Panel:
        mesh, side = field.mesh, 1 if front[axis] >= domain.box[:, axis].mean() else -1
        order = np.argsort(side * mesh.points[mesh.cells, axis].mean(axis=1))
        values = field.values[order] if field.on_cells else field.values
        layered = Field(Mesh(mesh.points, mesh.cells[order], 2), values, field.on_cells)
        view = f"{title}, projected along {'xyz'[axis]}"
        return Plane(domain, _OTHER_AXES[axis]).map(view, layered, colours, None)

    def flat() -> list[Panel]:
        corners = field.mesh.points[field.mesh.cells[:, :3]]
        areas = abs(np.cross(*(corners[:, 1:] - corners[:, :1]).swapaxes(0, 1))).sum(axis=0)
        return [from_the_front(axis) for axis in range(3) if areas[axis] > 1e-3 * areas.max()]

    return Solid(title, Frame(domain.box, domain.labels, front), colours, [field], flat)


def hot_spots(field: Field, colours: Colours, domain: Mesh) -> Solid:
    """A ball for each high index. On a fine mesh, the highest of a neighbourhood stands for it."""
    points, values = field.places, field.values
    level = max(_HOT_SHARE * values.max(), np.quantile(values, _HOT_QUANTILE))
    hot = np.flatnonzero(values >= level)
    hot = hot[np.argsort(-values[hot], kind="stable")]
    boxes = np.rint((points[hot] - domain.box[0]) / np.ptp(domain.box, axis=0) * _BALLS_ACROSS)
    hot = hot[np.sort(np.unique(boxes, axis=0, return_index=True)[1])]
    balls = Field(Mesh(points[hot], np.arange(len(hot))[:, None], 0), values[hot])
    title = f"Hot spots: index of {number(level)} or more"
    guides = stalks(points[hot[:_HOT_STALKS]], domain)
    return Solid(
        title, Frame(domain.box, domain.labels), colours, [balls], list, field.peak, guides
    )


def stalks(points: Array, domain: Mesh) -> Array:
    """Lines from the floor up to points, which show how deep in the picture those lie."""
    floor = domain.box[int(domain.labels.down == 2), 2]
    feet = np.column_stack([points[:, :2], np.full(len(points), floor)])
    return np.stack([feet, points], axis=1)


def dots_in_box(title: str, field: Field, colours: Colours, domain: Mesh) -> Panel:
    frame, points = Frame(domain.box, domain.labels), field.mesh.points

    def draw(axes: Axes) -> None:
        frame.draw(axes)
        # The dots of one well share a stalk.
        if len(np.unique(points[:, :2], axis=0)) <= _MOST_STALKS:
            lines = frame.seen(stalks(points, domain))[..., :2]
            axes.add_collection(LineCollection(list(lines), colors=GREY, linewidths=0.5))
        seen = frame.seen(points)
        order = seen[:, 2].argsort()
        draw_dots(axes, seen[order, :2], field.values[order], colours)
        draw_names(axes, seen[:, :2], field.mesh.names)

    return Panel(title, draw, frame.aspect, colours, has_margins=False)
