"""A DOLFINx mesh and its tags, as the arrays that a mesh file would give."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from dolfinx import mesh as dolfinx_mesh

from hdsa._collective import together
from hdsa._errors import InputError
from hdsa._operators import Array, Comm
from hdsa._progress import warn
from hdsa._readers.meshes.data import Group, MeshData

_CORNERS = {"triangle": 3, "quadrilateral": 4, "tetrahedron": 4, "hexahedron": 8}


def gather_mesh(given: Any, world: Comm) -> MeshData | None:
    """On rank 0, in the order of the arrays that the mesh was made from. Collective."""
    mesh = given.mesh
    with together(world):
        kind = _cell_type(mesh, given.tags)
    geometry, dimension = mesh.geometry, mesh.topology.dim
    owned = mesh.topology.index_map(dimension).size_local
    cell_ids = _numbers(mesh.topology.index_map(dimension), _original_cells(mesh), mesh.comm)
    node_ids = _numbers(geometry.index_map(), geometry.input_global_indices, mesh.comm)

    def gathered(rows: Array) -> Array:
        return np.concatenate(mesh.comm.gather(rows) or [rows])

    order, cell_order = _sorted(gathered(cell_ids[:owned]))
    cells = gathered(node_ids[geometry.dofmaps[0][:owned, : _CORNERS[kind]]])[cell_order]
    nodes, node_order = _sorted(gathered(node_ids))
    coordinates = gathered(geometry.x[:, :dimension])[node_order]
    tagged = [
        (tags.dim, gathered(_members(mesh, tags, cell_ids, node_ids, kind)), gathered(tags.values))
        for tags in given.tags
        if tags.dim >= dimension - 1
    ]
    if world.rank != 0:
        return None
    used, corners = np.unique(cells, return_inverse=True)

    def groups(dim: int, ids: Array) -> Iterator[Group]:
        for members, values in (each[1:] for each in tagged if each[0] == dim):
            for value in np.unique(values).tolist():
                found = np.unique(np.searchsorted(ids, members[values == value]), axis=0)
                yield Group(given.names.get((dim, value)), value, found)

    return MeshData(
        points=coordinates[np.searchsorted(nodes, used)].astype(float),
        cells=corners.reshape(cells.shape),
        cell_type=kind,
        boundaries=list(groups(dimension - 1, used)),
        regions=list(groups(dimension, order)),
        cell_arrays={},
        notes=[],
        files=(),
    )


def _cell_type(mesh: Any, tags: tuple[Any, ...]) -> str:
    kind, dimension = str(mesh.topology.cell_name()), mesh.topology.dim
    if kind not in _CORNERS or np.any(mesh.geometry.x[:, dimension:]):
        raise InputError(
            f"the mesh has cells of type {kind} in {mesh.geometry.dim} dimensions. Give triangles "
            "or quadrilaterals in the plane z = 0, tetrahedra or hexahedra."
        )
    if any(each.topology is not mesh.topology._cpp_object for each in map(_bare, tags)):
        raise InputError("some MeshTags belong to another mesh. Give those of this one.")
    dimensions = [each.dim for each in tags]
    if len(set(dimensions)) < len(dimensions):
        raise InputError("two MeshTags have one dimension, so their values may clash. Merge them.")
    if min(dimensions, default=dimension) < dimension - 1:
        warn("Of the DOLFINx mesh's tags, only those of cells and facets are used.")
    if mesh.geometry.cmaps[0].degree > 1:
        warn("The DOLFINx mesh's cells are reduced to their corners, so curves become straight.")
    return kind


def _bare(tags: Any) -> Any:
    return getattr(tags, "_cpp_object", tags)


def _original_cells(mesh: Any) -> Array:
    try:
        return np.asarray(mesh.topology.original_cell_index)
    except (IndexError, RuntimeError):
        return np.empty(0, dtype=np.int64)


def _numbers(index_map: Any, original: Array, comm: Comm) -> Array:
    """The original numbers of the local entities. A submesh has none, and takes its own."""
    count = index_map.size_local + index_map.num_ghosts
    if all(comm.allgather(len(original) == count)):
        return np.asarray(original)
    return np.asarray(index_map.local_to_global(np.arange(count, dtype=np.int32)))


def _sorted(ids: Array) -> tuple[Array, Array]:
    return np.unique(ids, return_index=True)


def _members(mesh: Any, tags: Any, cell_ids: Array, node_ids: Array, kind: str) -> Array:
    """The numbers of tagged cells, or of the corners of tagged facets."""
    dimension = mesh.topology.dim
    if tags.dim == dimension:
        return cell_ids[tags.indices]
    mesh.topology.create_connectivity(tags.dim, dimension)
    mesh.topology.create_connectivity(dimension, tags.dim)
    nodes = dolfinx_mesh.entities_to_geometry(mesh, tags.dim, tags.indices)
    corners = 4 if kind == "hexahedron" else dimension
    return np.sort(node_ids[nodes[:, :corners]].reshape(-1, corners), axis=1)
