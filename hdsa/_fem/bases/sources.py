"""Sources around points, such as wells."""

import numpy as np
from scipy import sparse

from hdsa._errors import InputError
from hdsa._fem.assembly import narrow_indices, sandwich
from hdsa._fem.bases.basis import Basis
from hdsa._fem.bases.finite_bases import require_independent
from hdsa._fem.geometry import Domain, PointSet, per_axis
from hdsa._operators import Array
from hdsa._results import Dataset
from hdsa._settings import Sources

RADIUS_COLUMNS = ("radius", "radius_x", "radius_y", "radius_z")


def source_bumps(domain: Domain, points: PointSet, settings: Sources) -> Basis:
    """Vertex interpolants of max(0, 1 − r²)², scaled to integral 1. Collective."""
    radii = _radii(points, settings, domain.dimension)
    values = _bumps(domain.vertices, points.coordinates, radii)
    integrals = values.T @ domain.mass.sum(axis=1)
    totals = domain.source.cells.sum(integrals)
    if len(empty := np.flatnonzero(totals <= 0)):
        raise points.error(
            empty[0],
            f"has no mesh vertex within its radius {radii[empty[0]].tolist()}. Raise the radius, "
            "or refine the mesh.",
        )
    values.data /= totals[values.indices]
    mass = sandwich(values, domain.mass, values)

    def complain(number: int, twin: int | None) -> InputError:
        other = "a combination of the others" if twin is None else points.describe(twin)
        return points.error(
            number,
            f"has the same footprint on the mesh as {other}, so their rates cannot be told apart. "
            "Remove one, move them apart, or refine the mesh.",
        )

    require_independent(domain.comm.allreduce(mass), complain)
    geometry = Dataset.of_points(points.coordinates, domain.comm, points.names)
    size = len(totals)
    return Basis(
        "points", size, np.arange(size), values, mass, integrals / totals, lambda: geometry
    )


def _radii(points: PointSet, settings: Sources, dimension: int) -> Array:
    given = np.nan if settings.radius is None else settings.radius
    default = per_axis(given, dimension, f"{settings._key}.radius")
    radii = np.column_stack(
        [
            points.column(f"radius_{axis}", points.column("radius", value))
            for axis, value in zip("xyz", default, strict=False)
        ]
    )
    if len(bad := np.flatnonzero(~np.all(radii > 0, axis=1))):
        if np.isnan(radii[bad[0]]).any():
            raise points.error(bad[0], f"has no radius. Give {settings._key}.radius.")
        raise points.error(bad[0], f"has the radius {radii[bad[0]].min():g}. Give a positive one.")
    return radii


def _bumps(vertices: Array, centres: Array, radii: Array) -> sparse.csr_array:
    order = np.argsort(vertices[:, 0], kind="stable")
    ordered = vertices[order]
    rows, values = [], []
    for centre, radius in zip(centres, radii, strict=True):
        slab = slice(
            *np.searchsorted(ordered[:, 0], [centre[0] - radius[0], centre[0] + radius[0]])
        )
        offsets = (ordered[slab] - centre) / radius
        height = 1 - np.einsum("ij,ij->i", offsets, offsets)
        # A vertex on the rim counts as outside, however the subtraction rounds.
        rows.append(order[slab][height > 1e-12])
        values.append(height[height > 1e-12] ** 2)
    starts = np.cumsum([0, *map(len, rows)])
    parts = (np.concatenate(values), np.concatenate(rows), starts)
    return narrow_indices(sparse.csc_array(parts, shape=(len(vertices), len(centres))).tocsr())
