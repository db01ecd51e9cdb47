"""Bases of a few functions: sources around points, given fields, or one constant."""

from collections.abc import Callable, Sequence

import numpy as np
from scipy import linalg, sparse

from hdsa._errors import InputError
from hdsa._fem.assembly import narrow_indices, sandwich
from hdsa._fem.bases.basis import Basis
from hdsa._fem.geometry import Boundary, Domain, PointSet, per_axis
from hdsa._operators import Array
from hdsa._results import Dataset
from hdsa._settings import Field, Sources

RADIUS_COLUMNS = ("radius", "radius_x", "radius_y", "radius_z")
_MOST_CHECKED_DENSELY = 4000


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

    _require_independent(domain.comm.allreduce(mass), complain)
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


def given_functions(domain: Domain, boundary: Boundary | None, fields: Sequence[Field]) -> Basis:
    """Vertex interpolants of fields. Each is shown at the centre of its magnitude. Collective."""
    vertices = np.arange(len(domain.vertices)) if boundary is None else boundary.vertices
    table = np.zeros((len(domain.vertices), len(fields)))
    for column, field in enumerate(fields):
        table[vertices, column] = domain.sampler.values(field, domain.vertices[vertices])
    hats_mass = domain.mass if boundary is None else domain.mass_over(boundary.measure(domain))
    values = narrow_indices(sparse.csr_array(table))
    mass = sandwich(values, hats_mass, values)

    def complain(number: int, twin: int | None) -> InputError:
        complaint = "is zero on the mesh, or a combination of the other functions. Remove it."
        return InputError(f"basis function {number + 1} {complaint}", fields[number]._key)

    _require_independent(domain.comm.allreduce(mass), complain)
    weights, total = abs(table) * hats_mass.sum(axis=1)[:, None], domain.source.cells.sum
    centres = total(weights.T @ domain.vertices) / total(weights.sum(axis=0))[:, None]
    geometry, size = Dataset.of_points(centres, domain.comm), len(fields)
    # ∫|φ| stands in for ∫φ in the density, since these functions may change sign.
    return Basis("functions", size, np.arange(size), values, mass, weights.sum(0), lambda: geometry)


def constant(domain: Domain, boundary: Boundary | None) -> Basis:
    """One number, measured by its absolute value and shown at the centre. Collective."""
    values = narrow_indices(sparse.csr_array(np.ones((len(domain.vertices), 1))))
    extent = domain.vertices if boundary is None else domain.vertices[boundary.vertices]
    geometry = Dataset.of_points(domain.bounding_box(extent).mean(axis=0)[None], domain.comm)
    share = np.array([float(domain.comm.rank == 0)])
    mass = sparse.csr_array(share[None])
    return Basis("functions", 1, np.arange(1), values, mass, share, lambda: geometry)


def point_values(domain: Domain, points: PointSet, mine: Array) -> Basis:
    """One number for each point, in the Euclidean norm."""
    geometry = Dataset.of_points(points.coordinates, domain.comm, points.names)
    mass, size = sparse.eye_array(len(mine), format="csr"), len(points.coordinates)
    return Basis("points", size, mine, None, mass, np.ones(len(mine)), lambda: geometry)


def _require_independent(
    gram: sparse.csr_array, complain: Callable[[int, int | None], InputError]
) -> None:
    lengths = np.sqrt(gram.diagonal())
    if not lengths.all():
        raise complain(int(np.argmin(lengths)), None)
    scale = sparse.diags_array(1 / lengths)
    cosines = sparse.csr_array(scale @ gram @ scale)
    if twins := sorted(zip(*(abs(sparse.tril(cosines, -1)) > 1 - 1e-10).nonzero(), strict=True)):
        raise complain(*twins[0])
    if len(lengths) <= _MOST_CHECKED_DENSELY:
        factor, failed_at = linalg.lapack.dpotrf(cosines.toarray())
        pivots = factor.diagonal()[: failed_at - 1 if failed_at else None]
        if len(weak := np.flatnonzero(pivots < 1e-6)) or failed_at:
            raise complain(int(weak[0]) if len(weak) else failed_at - 1, None)
