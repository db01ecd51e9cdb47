"""Chooses the picture that suits the place where a field lives."""

from dataclasses import dataclass

import numpy as np

from hdsa._operators import Array
from hdsa._report.drawing import Colours, Panel
from hdsa._report.findings import plane, point
from hdsa._report.geometry import Field, Mesh
from hdsa._report.pictures import charts, solids
from hdsa._report.pictures.maps import Plane

type View = Panel | solids.Solid


@dataclass(frozen=True)
class Plate:
    """One figure of the report, before it is drawn."""

    stem: str
    caption: str
    views: list[View]


@dataclass(frozen=True)
class Viewer:
    """Shows fields of one kind of quantity."""

    domain: Mesh
    kind: str = "field"
    # The place that slices pass through, and that a bent boundary turns to the eye.
    focus: Array | None = None

    def show(
        self,
        title: str,
        field: Field,
        colours: Colours,
        ring: bool = False,
        ends: charts.Range | None = None,
    ) -> View:
        """A `ring` marks the focus. Charts also show the `ends` of intervals."""
        mesh, is_flat = field.mesh, self.domain.dimension == 2
        focus = field.peak if self.focus is None else self.focus
        marked, extents = focus if ring else None, np.ptp(self.domain.box, axis=0)
        if self.kind == "functions":
            if not field.on_cells:
                return self.listing(title, field, colours.label, ends)
            marked, ring = None, False  # A region has no one best place.
        if mesh.dimension == 0 and is_flat:
            return Plane(self.domain).dots(title, field, colours)
        if mesh.dimension == 0:
            return solids.dots_in_box(title, field, colours, self.domain)
        if mesh.dimension == 1 and len(mesh.axes) == 1:
            return charts.profile(title, colours.label, field, self.domain, ends)
        if mesh.dimension == 1:
            return Plane(self.domain).curve(title, field, colours, marked)
        if mesh.dimension == 3:
            return solids.slices(title, field, colours, focus, ring, self.domain.labels)
        if is_flat:
            return Plane(self.domain).map(title, field, colours, marked)
        if len(mesh.axes) == 3:
            return solids.surface(title, field, colours, self.domain, focus)
        title += f", at {plane(3 - sum(mesh.axes), mesh.points[0], extents)}"
        face = Plane(mesh, (mesh.axes[0], mesh.axes[1]), self.domain.labels)
        return face.map(title, field, colours, marked)

    def listing(
        self, title: str, field: Field, label: str, ends: charts.Range | None = None
    ) -> Panel:
        """A bar for each point or function; of many, for the largest."""
        rows = np.arange(len(field.values))
        if len(rows) > charts.MOST_ROWS:
            rows = np.argsort(-abs(field.values), kind="stable")[: charts.MOST_ROWS // 2]
            title += f": the {len(rows)} largest"
        names = [self.name_of(field.mesh, row) for row in rows.tolist()]
        ends = None if ends is None else (ends[0][rows], ends[1][rows])
        return charts.bars(title, label, names, field.values[rows], ends)

    def name_of(self, mesh: Mesh, row: int) -> str:
        if mesh.names:
            return mesh.names[row]
        if self.kind == "functions":
            return f"function {row + 1}" if len(mesh.points) > 1 else "value"
        return point(mesh.points[row], np.ptp(self.domain.box, axis=0))
