"""Indicator functions: one for each cell, or one for each region of the mesh."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
import ufl
from dolfinx import fem
from scipy import sparse

from hdsa._errors import InputError
from hdsa._fem.assembly import compile_form, local_vector, narrow_indices
from hdsa._fem.bases.basis import Basis
from hdsa._fem.geometry import INNER, Domain, Place
from hdsa._operators import Array, Layout
from hdsa._parallel import Halo, renumber
from hdsa._progress import warn
from hdsa._results import Dataset


def _cell_space(domain: Domain) -> Any:
    return fem.functionspace(domain.mesh, ("DG", 0))


def in_source_order(domain: Domain, cells: Array) -> Halo:
    """Consecutive numbers for the local `cells` that any rank names. Collective."""
    numbers, count = renumber(domain.cell_ids[cells], domain.source.cells.size, domain.comm)
    return Halo(Layout.even(count, domain.comm), numbers)


def cell_indicators(domain: Domain, place: Place | None, key: str) -> Basis:
    """On a boundary, of the cells along it, measured by their facets there. Collective."""
    cells, moments = _moments(domain, place, key)
    halo, sizes = in_source_order(domain, cells), moments[:, 0]

    def geometry() -> Dataset:
        sums, local = halo.add_up(moments), halo.layout.local
        numbers = np.arange(local.start, local.stop)[:, None]
        return Dataset(sums[:, 1:] / sums[:, :1], numbers, "vertex")

    space, mass = _cell_space(domain), sparse.diags_array(sizes, format="csr")
    values = _indicators(space, cells, np.arange(len(cells)), len(cells))
    basis = Basis("field", halo.layout.size, halo.ids, values, mass, sizes, geometry, space)
    shown = _painter(domain, cells, halo.ids)
    return replace(basis, is_nodal=True, cell_ids=domain.cell_ids[cells], on_cells=shown)


def region_indicators(domain: Domain, place: Place | None, key: str) -> Basis:
    """Of those regions that reach the place, in the mesh's order. Collective."""
    cells, moments = _moments(domain, place, key)
    names, regions = _regions_of(domain, cells, key)
    cells, moments, regions = (each[regions >= 0] for each in (cells, moments, regions))
    shares = np.column_stack([np.bincount(regions, each, len(names)) for each in moments.T])
    sums = domain.source.cells.sum(shares.astype(float))
    if not len(kept := np.flatnonzero(sums[:, 0])):
        raise InputError("the mesh has no regions there. Use `cells`, `mesh` or `scalar`.", key)
    regions, size, sizes = np.searchsorted(kept, regions), len(kept), shares[kept, 0].astype(float)
    centres = sums[kept, 1:] / sums[kept, :1]
    points = Dataset.of_points(centres, domain.comm, [names[each] for each in kept])
    space, mass = _cell_space(domain), sparse.diags_array(sizes, format="csr")
    values = _indicators(space, cells, regions, size)
    basis = Basis("functions", size, np.arange(size), values, mass, sizes, lambda: points, space)
    return replace(basis, on_cells=_painter(domain, cells, regions))


def _regions_of(domain: Domain, cells: Array, key: str) -> tuple[list[str], Array]:
    """The regions' names, and for each cell its region's place among them, or -1."""
    names = defaultdict(list)
    for group in domain.source.data.regions:
        names[str(group.name or group.number)].append(group)
    regions, counts = domain.source.memberships(list(names.values()), domain.cell_ids[cells])
    flaws = {
        "lie in several regions, and count for the last one only": counts > 1,
        "lie in no region, so the quantity does not vary in them": regions < 0,
    }
    for flaw, mask in flaws.items() if names else ():
        if count := domain.comm.allreduce(int(mask[cells < domain.owned_cells].sum())):
            warn(f"{key}: {count:,} cells {flaw}.")
    return list(names), regions


def _moments(domain: Domain, place: Place | None, key: str) -> tuple[Array, Array]:
    """The place's local cells, and this rank's share of ∫1, ∫x, ∫y, ... in each."""
    if place is not None and INNER in place.counts:
        raise InputError(
            f"{place.label!r} runs between cells, so it has no value by cell or region. "
            "Use `mesh` or `scalar`.",
            key,
        )
    space = fem.functionspace(domain.mesh, ("DG", 0, (domain.dimension + 1,)))
    weights = ufl.as_vector([1, *ufl.SpatialCoordinate(domain.mesh)])
    integrand = ufl.dot(weights, ufl.TestFunction(space))
    form = integrand * ufl.dx(degree=3) if place is None else place.integral(integrand)
    moments = local_vector(compile_form(form, domain.comm)).reshape(-1, domain.dimension + 1)
    moments = moments[space.dofmap.list[:, 0]]
    everywhere = Halo(domain.source.cells, domain.cell_ids)
    cells = np.flatnonzero(everywhere.fetch(everywhere.add_up(moments[:, 0])))
    return cells, moments[cells]


def _indicators(space: Any, cells: Array, columns: Array, width: int) -> sparse.csr_array:
    dofs = space.dofmap.list[:, 0]
    entries = (np.ones(len(cells)), (dofs[cells], columns))
    return narrow_indices(sparse.csr_array(entries, shape=(len(dofs), width)))


def _painter(domain: Domain, cells: Array, rows: Array) -> Callable[[dict[str, Array]], Dataset]:
    """What makes a mesh of `cells`, each of which shows its row of the arrays."""
    is_owned = cells < domain.owned_cells
    cells, rows = cells[is_owned], rows[is_owned]

    def paint(arrays: dict[str, Array]) -> Dataset:
        vertices, corners = np.unique(domain.hats.dofmap.list[cells], return_inverse=True)
        points, order = domain.numbered(vertices), in_source_order(domain, cells)
        wanted, position = np.unique(rows, return_inverse=True)
        held = len(next(iter(arrays.values()), ()))
        source = Halo(Layout.from_local_size(held, domain.comm), wanted)
        corners = corners.reshape(len(cells), domain.hats.dofmap.list.shape[1])
        return Dataset(
            points.place(domain.vertices[vertices]),
            order.add_up(points.ids[corners]),
            domain.source.data.cell_type,
            cell_data={
                key: order.add_up(source.fetch(each)[position]) for key, each in arrays.items()
            },
        )

    return paint
