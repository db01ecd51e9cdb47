"""Bases of a few functions: given fields, one constant, or a number for each point."""

from collections.abc import Callable, Sequence

import numpy as np
from scipy import linalg, sparse

from hdsa._errors import InputError
from hdsa._fem.assembly import narrow_indices, sandwich
from hdsa._fem.bases.basis import Basis
from hdsa._fem.bases.nodal import mass_of
from hdsa._fem.geometry import Domain, Place, PointSet
from hdsa._operators import Array
from hdsa._results import Dataset
from hdsa._settings import Field

_MOST_CHECKED_DENSELY = 4000


def given_functions(domain: Domain, place: Place | None, fields: Sequence[Field]) -> Basis:
    """Vertex interpolants of fields. Each is shown at the centre of its magnitude. Collective."""
    vertices = np.arange(len(domain.vertices)) if place is None else place.vertices
    table = np.zeros((len(domain.vertices), len(fields)))
    for column, field in enumerate(fields):
        table[vertices, column] = domain.at_vertices(field, vertices)
    hats_mass = mass_of(domain.hats, domain, place)
    values = narrow_indices(sparse.csr_array(table))
    mass = sandwich(values, hats_mass, values)

    def complain(number: int, twin: int | None) -> InputError:
        complaint = "is zero on the mesh, or a combination of the other functions. Remove it."
        return InputError(f"basis function {number + 1} {complaint}", fields[number]._key)

    require_independent(domain.comm.allreduce(mass), complain)
    weights, total = abs(table) * hats_mass.sum(axis=1)[:, None], domain.source.cells.sum
    centres = total(weights.T @ domain.vertices) / total(weights.sum(axis=0))[:, None]
    geometry, size = Dataset.of_points(centres, domain.comm), len(fields)
    # ∫|φ| stands in for ∫φ in the density, since these functions may change sign.
    return Basis("functions", size, np.arange(size), values, mass, weights.sum(0), lambda: geometry)


def constant(domain: Domain, place: Place | None) -> Basis:
    """One number, measured by its absolute value and shown at the centre. Collective."""
    values = narrow_indices(sparse.csr_array(np.ones((len(domain.vertices), 1))))
    extent = domain.vertices if place is None else domain.vertices[place.vertices]
    geometry = Dataset.of_points(domain.bounding_box(extent).mean(axis=0)[None], domain.comm)
    share = np.array([float(domain.comm.rank == 0)])
    mass = sparse.csr_array(share[None])
    return Basis(
        "functions", 1, np.arange(1), values, mass, share, lambda: geometry, is_uniform=True
    )


def point_values(domain: Domain, points: PointSet, mine: Array) -> Basis:
    """One number for each point, in the Euclidean norm."""
    geometry = Dataset.of_points(points.coordinates, domain.comm, points.names)
    mass, size = sparse.eye_array(len(mine), format="csr"), len(points.coordinates)
    return Basis("points", size, mine, None, mass, np.ones(len(mine)), lambda: geometry)


def require_independent(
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
