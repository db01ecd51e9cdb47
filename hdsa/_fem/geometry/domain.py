"""The distributed mesh, with a numbering of its vertices and cells that ignores the partition."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import basix.ufl
import numpy as np
import ufl
from dolfinx import fem, graph, mesh

from hdsa._errors import InputError
from hdsa._fem.assembly import Assembler, compile_form
from hdsa._fem.geometry.fields import FieldSampler, grid_values
from hdsa._fem.geometry.mesh_source import MeshSource
from hdsa._fem.grids import OUTSIDE, is_grid
from hdsa._operators import Array, Layout
from hdsa._parallel import Halo, Ranks, renumber
from hdsa._progress import task
from hdsa._readers.meshes.data import bounds, centres
from hdsa._results import Dataset
from hdsa._settings import Field, Mesh

# How far towards the centre of a cell one looks, to find what lies on its side of a vertex.
_INWARDS = 1e-3


class Domain:
    """The active cells of a mesh source. Making one is collective over all ranks.

    Local vertices are numbered as the degrees of freedom of `hats`, ghosts included.
    """

    def __init__(
        self, source: MeshSource, settings: Mesh, masks: Sequence[Field], ranks: Ranks
    ) -> None:
        self.source, self.comm = source, ranks.group
        self.sampler, self.assembler = FieldSampler(source), Assembler()
        self.dimension = source.data.points.shape[1]
        self.is_box = settings.box is not None
        kept = self._active_cells(settings, masks)
        cells = Layout.from_local_size(len(kept), self.comm)
        self.cell_count = cells.size
        if cells.size < self.comm.size:
            raise InputError(
                f"{cells.size} cells are active, for {self.comm.size} rank(s). Check which cells "
                "are marked inactive, or use a finer mesh or fewer ranks.",
                settings._key,
            )
        self.mesh = _distribute(source, kept, ranks)
        self.hats = fem.functionspace(self.mesh, ("Lagrange", 1))
        self.owned_cells = self.mesh.topology.index_map(self.dimension).size_local
        # The numbers that the source gives to the local cells and vertices.
        original = Halo(cells, self.mesh.topology.original_cell_index)
        self.cell_ids = original.fetch(kept + source.cells.local.start)
        geometry = self.mesh.geometry
        nodes = np.empty(len(geometry.x), dtype=np.int32)
        nodes[self.hats.dofmap.list] = geometry.dofmaps[0]
        self.vertex_ids = np.asarray(geometry.input_global_indices)[nodes]
        self.vertices = geometry.x[nodes, : self.dimension]
        self.corners = self.bounding_box(self.vertices)
        self.sampler.local_mesh = self.vertices, self.hats.dofmap.list[: self.owned_cells]
        if settings.active is not None:
            self.sampler.warn_of_skipped_values(settings.active)
        self._fingerprint_mesh(settings)
        source.drop_rows()

    def _fingerprint_mesh(self, settings: Mesh) -> None:
        """A box is known by its keys, and a deck by its files."""
        fingerprints, files = self.sampler.fingerprints, self.source.data.files
        if self.source.shape is None:
            given = ", ".join(map(str, files)) or f"the Python object at {settings._key}"
            self.source.add_to(fingerprints, f"the mesh in {given}")
            fingerprints.files.update(files)

    def _active_cells(self, settings: Mesh, masks: Sequence[Field]) -> Array:
        """Positions in this rank's stretch of the source."""
        local = self.source.cells.local
        numbers = np.arange(local.start, local.stop)
        fields = [field for field in masks if self.sampler.may_remove_cells(field)]
        fields += [settings.active] if settings.active is not None else []
        active = np.ones(len(numbers), dtype=bool)
        middles = self.source.centres() if fields else np.empty(0)
        for field in fields:
            active &= self.sampler.is_active(field, middles, numbers, field is settings.active)
        self.sampler.grids.warn_of_unused_multipliers()
        return np.flatnonzero(active)

    @property
    def has_holes(self) -> bool:
        return self.cell_count < self.source.cells.size

    def centres(self) -> Array:
        return centres(self.vertices, self.hats.dofmap.list)

    def at_vertices(self, field: Field, rows: Array | slice, positive: bool = False) -> Array:
        """The values of a field at some local vertices. Collective."""
        sampler, points = self.sampler, self.vertices[rows]
        if is_grid(field):
            return sampler.checked(field, self._from_cells_around(field, rows), points, positive)
        if isinstance(field.root, np.ndarray):
            values = sampler.array(field, self.source.points.size, "vertices")
            return sampler.checked(field, values[self.vertex_ids[rows]], points, positive)
        return sampler.values(field, points, None, positive)

    def _from_cells_around(self, field: Field, rows: Array | slice) -> Array:
        """A vertex takes the highest active cell of a grid among those that the mesh covers."""
        grid, corners = self.sampler.grid(field), self.hats.dofmap.list
        wanted = np.zeros(len(self.vertices), dtype=bool)
        wanted[rows] = True
        best, middles = np.full(len(wanted), OUTSIDE), self.centres()
        for corner in corners.T:
            cells = np.flatnonzero(wanted[corner])
            points = self.vertices[corner[cells]]
            found = grid.cells_at(
                points + _INWARDS * (middles[cells] - points), self.cell_ids[cells]
            )
            usable = grid_values(field, grid, found)[1]
            np.maximum.at(best, corner[cells][usable], found[usable])
        best = -self.all_vertices.fetch(self.all_vertices.least(-best))
        return grid_values(field, grid, best[rows])[0]

    def bounding_box(self, points: Array) -> Array:
        """The lower and upper corner of the points of all ranks. Collective."""
        return bounds(points, self.comm)

    def numbered(self, vertices: Array) -> Halo:
        """Consecutive numbers, in the source's order, for the vertices that any rank names."""
        numbers, count = renumber(self.vertex_ids[vertices], self.source.points.size, self.comm)
        return Halo(Layout.even(count, self.comm), numbers)

    @cached_property
    def all_vertices(self) -> Halo:
        return self.numbered(np.arange(len(self.vertices)))

    @cached_property
    def mass(self) -> Any:
        """This rank's share of the mass matrix of `hats`."""
        # UFL allows for distorted cells, which takes three times the points that a box needs.
        dx = ufl.dx(self.mesh, degree=2 if self.is_box else None)
        form = ufl.TrialFunction(self.hats) * ufl.TestFunction(self.hats) * dx
        return self.assembler.matrix(compile_form(form, self.comm))

    def dataset(self) -> Dataset:
        """The mesh, with a point for each of `all_vertices`. Collective."""
        halo = self.all_vertices
        cells = halo.ids[self.hats.dofmap.list[: self.owned_cells]]
        return Dataset(halo.place(self.vertices), cells, self.source.data.cell_type)


@task("dividing the mesh")
def _distribute(source: MeshSource, kept: Array, ranks: Ranks) -> Any:
    data = source.data
    element = basix.ufl.element("Lagrange", data.cell_type, 1, shape=(data.points.shape[1],))
    default = mesh.create_cell_partitioner(mesh.GhostMode.shared_facet, 2)

    def partition_alike(*arguments: Any) -> Any:
        """Groups exchange rows, so all take the first one's partition."""
        found = default(*arguments) if ranks.writes else None
        links, offsets = ranks.across.bcast(None if found is None else (found.array, found.offsets))
        return graph.adjacencylist(links, offsets)._cpp_object

    partitioner = partition_alike if ranks.group.size > 1 else None
    return mesh.create_mesh(
        ranks.group, data.cells[kept], ufl.Mesh(element), data.points, partitioner
    )
