"""Pieces of the domain that no boundary condition fixes, or that hang together by a corner."""

import numpy as np
from dolfinx import fem, mesh

from hdsa._collective import Lookup, least_in_parts
from hdsa._errors import InputError
from hdsa._fem.geometry.domain import Domain
from hdsa._fem.grids import format_point
from hdsa._operators import Array
from hdsa._progress import warn
from hdsa._readers.meshes.data import FACET_KIND
from hdsa._readers.meshes.joins import Patch, describe_pinches, least_linked

_ANCHORED = -1


def require_anchored(domain: Domain, anchors: Array, key: str) -> None:
    """Raise if some piece holds none of the local vertices `anchors`. Collective."""
    labels = _label_pieces(domain, anchors)
    loose = np.unique(np.concatenate(domain.comm.allgather(np.unique(labels[labels >= 0]))))
    if not len(loose):
        return
    inside = labels == loose[0]
    cells = int(inside[domain.hats.dofmap.list[: domain.owned_cells, 0]].sum())
    lower, upper = map(format_point, domain.bounding_box(domain.vertices[inside]))
    others = f" There are {len(loose) - 1} more such pieces." if len(loose) > 1 else ""
    raise InputError(
        f"the piece of the domain between {lower} and {upper} ({domain.comm.allreduce(cells):,} "
        f"cells) touches no Dirichlet boundary, so its state is not determined.{others} Give it a "
        "boundary, or remove it with mesh.active.",
        key,
    )


def warn_of_pinches(domain: Domain) -> None:
    """Where inactive cells leave active ones touching only at a corner or an edge. Collective."""
    if not domain.has_holes:
        return
    topology, dimension = domain.mesh.topology, domain.dimension
    topology.create_connectivity(dimension - 1, dimension)
    outer = mesh.exterior_facet_indices(topology)
    rim = fem.locate_dofs_topological(domain.hats, dimension - 1, outer)
    cells, halo = domain.hats.dofmap.list[: domain.owned_cells], domain.all_vertices
    # Only the cells along the boundary travel, which are few.
    near = halo.ids[cells[np.isin(cells, rim).any(axis=1)]]
    kind = next(kind for kind in FACET_KIND if kind.name == domain.source.data.cell_type)
    patch = Patch(halo.place(domain.vertices), near[:, kind.order], kind, domain.comm)
    on_rim = Lookup(halo.layout.local_size, halo.ids[rim], domain.comm).marks()
    if pinches := describe_pinches(patch, on_rim):
        warn(
            f"active {pinches} A finite-volume model has no such path. If it matters, make a cell "
            "beside it active, or one of the two inactive."
        )


def _label_pieces(domain: Domain, anchors: Array) -> Array:
    """For each local vertex, the least vertex number in its piece, unless that is anchored."""
    cells, halo = domain.hats.dofmap.list, domain.all_vertices
    parts = least_linked(len(halo.ids), np.repeat(cells[:, 0], cells.shape[1]), cells)
    labels = halo.ids.copy()
    labels[anchors] = _ANCHORED
    shared = Lookup(halo.layout.local_size, halo.ids, domain.comm)
    return least_in_parts(labels, parts, shared, domain.comm)
