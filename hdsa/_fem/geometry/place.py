"""A part of the domain: some cells, some facets, or some vertices."""

from dataclasses import dataclass
from typing import Any, Self

import basix
import numpy as np
import ufl
from dolfinx import fem, mesh

from hdsa._fem.geometry.domain import Domain
from hdsa._operators import Array


@dataclass(frozen=True)
class Facets:
    """Facets that this rank owns."""

    numbers: Array
    # Of each facet: its cell and its number in that cell. An inner one has two such pairs.
    sides: Array
    # Its local vertices.
    corners: Array

    def __getitem__(self, chosen: Array | slice) -> Self:
        return type(self)(self.numbers[chosen], self.sides[chosen], self.corners[chosen])


def outer_facets(domain: Domain) -> Facets:
    """Collective."""
    to_cell = _facet_cells(domain)
    numbers = mesh.exterior_facet_indices(domain.mesh.topology)
    return _facets(domain, numbers, to_cell.array[to_cell.offsets[numbers], None])


def inner_facets(domain: Domain) -> Facets:
    """The side "+" is the cell that comes first in the mesh, on any ranks. Collective."""
    to_cell = _facet_cells(domain)
    owned = domain.mesh.topology.index_map(domain.dimension - 1).size_local
    numbers = np.flatnonzero(np.diff(to_cell.offsets)[:owned] == 2).astype(np.int32)
    cells = to_cell.array[to_cell.offsets[numbers, None] + np.arange(2)]
    order = np.argsort(domain.cell_ids[cells], axis=1)
    return _facets(domain, numbers, np.take_along_axis(cells, order, axis=1))


def _facet_cells(domain: Domain) -> Any:
    topology = domain.mesh.topology
    topology.create_connectivity(domain.dimension - 1, domain.dimension)
    return topology.connectivity(domain.dimension - 1, domain.dimension)


def _facets(domain: Domain, numbers: Array, cells: Array) -> Facets:
    top = domain.dimension
    local_facets = np.array(basix.topology(domain.mesh.basix_cell())[top - 1])
    of_cell = domain.mesh.topology.connectivity(top, top - 1).array.reshape(-1, len(local_facets))
    sides = np.argmax(of_cell[cells] == numbers[:, None, None], axis=2)
    corners = domain.hats.dofmap.list[cells[:, :1], local_facets[sides[:, 0]]]
    pairs = np.stack([cells, sides], axis=2).reshape(len(cells), 2 * cells.shape[1])
    return Facets(numbers, pairs.astype(np.int32), corners)


@dataclass(frozen=True, eq=False)
class Place:
    """This rank's share of it, which may be empty. It is cells, or else facets and points."""

    domain: Domain
    label: str
    # Over all ranks, by UFL's name for an integral over them. Kinds that it lacks are left out.
    counts: dict[str, int]
    # Ghost cells included.
    cells: Array
    outer: Facets
    inner: Facets
    points: Array
    # Every local vertex in it, also those whose cells and facets all belong to other ranks.
    vertices: Array

    @property
    def has_cells(self) -> bool:
        return "cell" in self.counts

    @property
    def count(self) -> int:
        return sum(self.counts.values())

    @property
    def noun(self) -> str:
        nouns = {"cell": "cells", "interior_facet": "inner facets", "vertex": "points"}
        return " and ".join(nouns.get(kind, "facets") for kind in self.counts)

    @property
    def owned_cells(self) -> Array:
        return self.cells[self.cells < self.domain.owned_cells]

    @property
    def corners(self) -> Array:
        """The local vertices of each cell or facet that this rank owns."""
        if self.has_cells:
            return self.domain.hats.dofmap.list[self.owned_cells]
        return np.vstack([self.outer.corners, self.inner.corners])

    def entities(self, kind: str) -> Array:
        """What DOLFINx takes as the subdomain of an integral of that kind."""
        if kind == "cell":
            return self.owned_cells
        return (self.outer if kind == "exterior_facet" else self.inner).sides.ravel()

    def integral(self, integrand: Any) -> ufl.Form:
        """Over its cells or facets, for an integrand that does not jump across them."""
        terms = [
            (integrand("+") if kind == "interior_facet" else integrand)
            * ufl.Measure(kind, self.domain.mesh, 0, subdomain_data=[(0, self.entities(kind))])
            for kind in self.counts
        ]
        return sum(terms[1:], terms[0])

    def dofs(self, space: Any) -> Array:
        """The nodes of a space that this rank finds in it; other ranks may find more of them."""
        topology, top = self.domain.mesh.topology, self.domain.dimension
        if self.has_cells:
            return np.unique(space.dofmap.list[self.cells])
        facets = np.union1d(self.outer.numbers, self.inner.numbers).astype(np.int32)
        found = fem.locate_dofs_topological(space, top - 1, facets, remote=False)
        if "vertex" not in self.counts:
            return found
        topology.create_connectivity(0, top)
        numbers = np.empty(len(self.domain.vertices), dtype=np.int32)
        numbers[self.domain.hats.dofmap.list.ravel()] = topology.connectivity(top, 0).array
        pinned = fem.locate_dofs_topological(space, 0, numbers[self.points], remote=False)
        return np.union1d(found, pinned)

    def means(self, by_cell: Array) -> Array:
        """At each local vertex, the mean over the cells around it that make or border the place.

        It is zero away from the place. Collective.
        """
        cells, table = self.owned_cells, self.domain.hats.dofmap.list
        if "vertex" in self.counts:
            cells = np.flatnonzero(np.isin(table[: self.domain.owned_cells], self.vertices).any(1))
        elif not self.has_cells:
            cells = np.concatenate([self.outer.sides[:, 0], self.inner.sides[:, ::2].ravel()])
        means = vertex_means(self.domain, table[cells], by_cell[cells, None])
        return means * np.isin(np.arange(len(means)), self.vertices)[:, None]


def vertex_means(domain: Domain, corners: Array, values: Array) -> Array:
    """At each local vertex, the mean of the rows that all ranks give at `corners`. Collective."""
    halo, width = domain.all_vertices, values.shape[-1]
    columns = [*np.broadcast_to(values, (*corners.shape, width)).reshape(-1, width).T, None]
    sums = np.column_stack([np.bincount(corners.ravel(), each, len(halo.ids)) for each in columns])
    sums = halo.fetch(halo.add_up(sums.astype(float)))
    return sums[:, :-1] / np.maximum(sums[:, -1:], 1)
