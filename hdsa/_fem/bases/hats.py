"""Piecewise linear bases: the mesh's own hat functions, or those of a coarser grid."""

import math
from functools import reduce
from itertools import product

import numpy as np
from scipy import sparse

from hdsa._errors import InputError
from hdsa._fem.assembly import narrow_indices, sandwich, selection
from hdsa._fem.bases.basis import Basis
from hdsa._fem.bases.nodal import cell_name, kind_of, mass_of
from hdsa._fem.geometry import Domain, Place, format_point, grid_cells, locate
from hdsa._operators import Array, Layout
from hdsa._parallel import Halo
from hdsa._results import Dataset

_GRID_CELLS = {1: "interval", 2: "quadrilateral", 3: "hexahedron"}


def mesh_hats(domain: Domain, place: Place | None) -> Basis:
    """Collective."""
    height = len(domain.vertices)
    if place is None:
        halo, mass = domain.all_vertices, domain.mass
        values, size = selection(np.arange(height), height), halo.layout.size
        return Basis(
            "field", size, halo.ids, values, mass, mass.sum(1), domain.dataset, is_nodal=True
        )
    halo, values = domain.numbered(place.vertices), selection(place.vertices, height)
    mass = sandwich(values, mass_of(domain.hats, domain, place), values)

    def geometry() -> Dataset:
        cells = halo.ids[np.searchsorted(place.vertices, place.corners)]
        return Dataset(halo.place(domain.vertices[place.vertices]), cells, cell_name(domain, place))

    size = halo.layout.size
    return Basis(kind_of(place), size, halo.ids, values, mass, mass.sum(1), geometry, is_nodal=True)


def grid_hats(domain: Domain, place: Place | None, nodes: list[int], key: str) -> Basis:
    """Tensor-product hats over the bounding box, the last axis running fastest. Collective."""
    vertices = np.arange(len(domain.vertices)) if place is None else place.vertices
    points = domain.vertices[vertices]
    corners = domain.bounding_box(points)
    axes = _spanned_axes(domain, corners, place, nodes, key)
    _require_enough_vertices(domain, vertices, axes, nodes, key)
    lines = list(map(np.linspace, corners[0, axes], corners[1, axes], nodes))
    layout = Layout.even(math.prod(nodes), domain.comm)

    def coordinates(numbers: Array) -> Array:
        found = np.tile(corners[0], (len(numbers), 1))
        for axis, line, step in zip(axes, lines, np.unravel_index(numbers, nodes), strict=True):
            found[:, axis] = line[step]
        return found

    def geometry() -> Dataset:
        shape = np.array(nodes)
        cells = Layout.even(math.prod(count - 1 for count in nodes), domain.comm).local
        own = coordinates(np.arange(layout.local.start, layout.local.stop))
        connectivity = grid_cells(shape, np.arange(cells.start, cells.stop), "C")
        return Dataset(own, connectivity, _GRID_CELLS[len(nodes)])

    values = selection(vertices, len(domain.vertices)) @ _interpolation(points[:, axes], lines)
    rows = sparse.csr_array(reduce(sparse.kron, map(_line_mass, lines)))[layout.local]
    ids = np.union1d(values.indices, rows.indices)
    values = values[:, ids]
    own = np.searchsorted(ids, np.arange(layout.local.start, layout.local.stop))
    mass = selection(own, len(ids)) @ rows[:, ids]
    unseen = np.flatnonzero(Halo(layout, ids).add_up(values.sum(axis=0)) < 1e-9)
    _require_seen(
        domain, place, coordinates(layout.gather(unseen + layout.local.start)), nodes, key
    )
    return Basis(kind_of(place), layout.size, ids, values, mass, mass.sum(axis=1), geometry)


def _spanned_axes(
    domain: Domain, corners: Array, place: Place | None, nodes: list[int], key: str
) -> list[int]:
    is_spanned = np.ptp(corners, axis=0) > 1e-7 * np.ptp(domain.corners, axis=0)
    axes = np.flatnonzero(is_spanned).tolist()
    if place is not None and not place.has_cells and len(axes) == domain.dimension:
        raise InputError(
            f"a grid of nodes needs a flat boundary along the axes, and {place.label!r} is "
            "not one. Use `nodes: mesh`.",
            key,
        )
    if len(nodes) != len(axes):
        names = ", ".join("xyz"[axis] for axis in axes)
        raise InputError(f"{nodes} has {len(nodes)} counts; give one for each of {names}.", key)
    return axes


def _too_fine(nodes: list[int], reason: str, key: str) -> InputError:
    return InputError(
        f"{nodes} is too fine for the mesh to see: {reason}. Use fewer nodes, a finer mesh, or "
        "`nodes: mesh`.",
        key,
    )


def _require_enough_vertices(
    domain: Domain, vertices: Array, axes: list[int], nodes: list[int], key: str
) -> None:
    for axis, count in zip(axes, nodes, strict=True):
        lower, upper = domain.corners[:, axis]
        levels = np.unique(np.round((domain.vertices[vertices, axis] - lower) / (upper - lower), 9))
        seen = len(np.unique(np.concatenate(domain.comm.allgather(levels[:count]))))
        if seen < count:
            raise _too_fine(nodes, f"it has {seen} layers of vertices along {'xyz'[axis]}", key)
    # A domain with holes may fill little of its box, but not less than this.
    total = domain.numbered(vertices).layout.size
    if math.prod(nodes) > 20 * total:
        raise _too_fine(nodes, f"it has only {total:,} vertices there", key)


def _require_seen(
    domain: Domain, place: Place | None, unseen: Array, nodes: list[int], key: str
) -> None:
    """A hat outside the domain or place rightly has no effect; one inside must reach a vertex."""
    if not len(unseen):
        return
    located = locate(domain, unseen)
    inside = located.found
    if place is not None and place.has_cells:
        inside[
            np.concatenate(
                domain.comm.allgather(located.mine[~np.isin(located.cells, place.cells)])
            )
        ] = False
    if inside.any():
        raise _too_fine(
            nodes, f"no vertex lies under the hat at {format_point(unseen[inside][0])}", key
        )


def _interpolation(points: Array, lines: list[Array]) -> sparse.csr_array:
    """The value of each hat at each point."""
    shape = np.array([len(line) for line in lines])
    lower, upper = np.array([line[[0, -1]] for line in lines]).T
    scaled = (points - lower) / (upper - lower) * (shape - 1)
    first = np.clip(np.floor(scaled).astype(int), 0, shape - 2)
    corners = list(product((0, 1), repeat=len(lines)))
    weights = [
        np.where(corner, scaled - first, 1 + first - scaled).prod(axis=1) for corner in corners
    ]
    columns = [np.ravel_multi_index((first + corner).T, shape) for corner in corners]
    starts = np.arange(len(points) + 1) * len(corners)
    parts = (np.column_stack(weights).ravel(), np.column_stack(columns).ravel(), starts)
    return narrow_indices(sparse.csr_array(parts, shape=(len(points), shape.prod())))


def _line_mass(line: Array) -> sparse.csr_array:
    diagonal = np.r_[2.0, np.full(len(line) - 2, 4.0), 2.0]
    beside = np.ones(len(line) - 1)
    stencil = sparse.diags_array([beside, diagonal, beside], offsets=[-1, 0, 1], format="csr")
    return stencil * ((line[1] - line[0]) / 6)
