"""The Lagrange functions of any degree, continuous or not, in the domain or in a part of it."""

from typing import Any

import basix
import numpy as np
import ufl
from dolfinx import fem
from scipy import sparse

from hdsa._fem.assembly import compile_form, local_size, sandwich, selection
from hdsa._fem.bases.basis import Basis, Kind
from hdsa._fem.geometry import Domain, Place, grid_cells
from hdsa._operators import Array, Layout
from hdsa._parallel import Halo, renumber
from hdsa._results import Dataset

_FACETS = {"tetrahedron": "triangle", "hexahedron": "quadrilateral"}


def kind_of(place: Place | None) -> Kind:
    return "field" if place is None or place.has_cells else "boundary"


def cell_name(domain: Domain, place: Place | None) -> str:
    name = domain.source.data.cell_type
    return name if kind_of(place) == "field" else _FACETS.get(name, "interval")


def mass_of(space: Any, domain: Domain, place: Place | None) -> sparse.csr_array:
    """This rank's share of the mass matrix of a scalar space. Collective."""
    if place is None and space is domain.hats:
        return domain.mass
    product = ufl.TrialFunction(space) * ufl.TestFunction(space)
    form = product * ufl.dx if place is None else place.integral(product)
    return domain.assembler.matrix(compile_form(form, domain.comm))


def lagrange_functions(domain: Domain, place: Place | None, element: Any) -> Basis:
    """They are numbered as the source's cells first name them. Collective."""
    space = fem.functionspace(domain.mesh, element)
    index_map, table, height = space.dofmap.index_map, space.dofmap.list, local_size(space)
    everyone = index_map.local_to_global(np.arange(height, dtype=np.int32))
    dofs = Halo(Layout.from_local_size(index_map.size_local, domain.comm), everyone)
    found = np.zeros(height)
    found[slice(None) if place is None else place.dofs(space)] = 1
    chosen = np.flatnonzero(dofs.fetch(dofs.add_up(found)))
    first = dofs.fetch(dofs.least(first_mentions(domain, table, height)))
    ids, size = renumber(first[chosen], domain.source.cells.size * table.shape[1], domain.comm)
    values = selection(chosen, height)
    mass = sandwich(values, mass_of(space, domain, place), values)
    # ∫φ may be zero or negative above degree 1, so the measure is shared out by ∫φ².
    total, trace = domain.source.cells.sum(np.array([mass.sum(), mass.trace()]))

    def geometry() -> Dataset:
        points = space.tabulate_dof_coordinates()[chosen, : domain.dimension]
        cells = ids[np.searchsorted(chosen, _pieces(domain, place, space))]
        halo = Halo(Layout.even(size, domain.comm), ids)
        return Dataset(halo.place(points), cells, cell_name(domain, place))

    shares = mass.diagonal() * (total / trace)
    return Basis(kind_of(place), size, ids, values, mass, shares, geometry, space, is_nodal=True)


def first_mentions(domain: Domain, table: Array, size: int) -> Array:
    """For each of `size` entries, its first place in a table by cell, in the source's order."""
    width, first = table.shape[1], np.full(size, np.iinfo(np.int64).max)
    places = domain.cell_ids[:, None] * width + np.arange(width)
    np.minimum.at(first, table.ravel(), places.ravel())
    return first


def _pieces(domain: Domain, place: Place | None, space: Any) -> Array:
    """The owned cells or facets, cut into first-order ones between the nodes."""
    element, table, top = space.element.basix_element, space.dofmap.list, domain.dimension
    is_simplex = domain.hats.dofmap.list.shape[1] == top + 1
    if place is None or place.has_cells:
        cells = slice(domain.owned_cells) if place is None else place.owned_cells
        cut = _cut(element.points, is_simplex)
        return table[cells][:, cut].reshape(-1, cut.shape[1])
    sides, pieces = np.vstack([place.outer.sides, place.inner.sides[:, :2]]), []
    for side, nodes in enumerate(element.entity_closure_dofs[top - 1]):
        corners = basix.topology(element.cell_type)[top - 1][side]
        origin, *ends = basix.geometry(element.cell_type)[corners[:top]]
        flat = (element.points[nodes] - origin) @ np.linalg.pinv(np.array(ends) - origin)
        cut = np.array(nodes)[_cut(flat, is_simplex)]
        pieces.append(table[sides[sides[:, 1] == side, 0]][:, cut].reshape(-1, cut.shape[1]))
    return np.vstack(pieces)


def _cut(points: Array, is_simplex: bool) -> Array:
    """Cells that fill a reference cell, with these points as their corners."""
    from scipy.spatial import Delaunay  # Slow to import.

    count, dimension = points.shape
    if is_simplex and dimension > 1:
        cells = Delaunay(points).simplices
        return cells[abs(np.linalg.det(points[cells[:, 1:]] - points[cells[:, :1]])) > 1e-9]
    along = round(count ** (1 / dimension))
    cells = grid_cells(np.full(dimension, along), np.arange((along - 1) ** dimension), "F")
    return np.lexsort(points.round(9).T)[cells]
