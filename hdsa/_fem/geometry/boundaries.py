"""Finding the facets that a study's `where` names."""

import re
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import basix
import numpy as np
import ufl
from dolfinx import mesh

from hdsa._collective import together
from hdsa._errors import InputError, blaming, suggest
from hdsa._fem.geometry.domain import Domain
from hdsa._fem.geometry.fields import format_point, group_labels, groups_called
from hdsa._operators import Array
from hdsa._readers.expressions import parse_condition
from hdsa._readers.meshes.data import Group
from hdsa._settings import Where


@dataclass(frozen=True)
class Boundary:
    """This rank's facets of a part of the boundary; it may have none."""

    label: str
    count: int
    facets: Array
    # Of each facet: its cell and its number in that cell; and its local vertices.
    places: Array
    corners: Array
    # Every local vertex on the boundary, also those whose facets all belong to other ranks.
    vertices: Array

    def measure(self, domain: Domain) -> ufl.Measure:
        return ufl.Measure("ds", domain.mesh, 0, subdomain_data=[(0, self.places.ravel())])


class Boundaries:
    """The outer facets of a domain. Its methods are collective."""

    def __init__(self, domain: Domain) -> None:
        self._domain = domain
        self._found: dict[str, Boundary] = {}
        self.notes: list[str] = []

    @property
    def used(self) -> list[Boundary]:
        return list(self._found.values())

    @cached_property
    def _outside(self) -> tuple[Array, Array, Array]:
        topology, dimension = self._domain.mesh.topology, self._domain.dimension
        topology.create_connectivity(dimension - 1, dimension)
        facets = mesh.exterior_facet_indices(topology)
        to_cell = topology.connectivity(dimension - 1, dimension)
        cells = to_cell.array[to_cell.offsets[facets]]
        local_facets = np.array(basix.topology(self._domain.mesh.basix_cell())[dimension - 1])
        of_cell = topology.connectivity(dimension, dimension - 1).array.reshape(
            -1, len(local_facets)
        )
        sides = np.argmax(of_cell[cells] == facets[:, None], axis=1)
        corners = self._domain.hats.dofmap.list[cells[:, None], local_facets[sides]]
        return facets, np.column_stack([cells, sides]).astype(np.int32), corners

    def find(self, where: Where) -> Boundary:
        parts = where.root if isinstance(where.root, list) else [where.root]
        label = ", ".join(map(str, parts))
        if label not in self._found:
            facets, places, corners = self._outside
            chosen = np.zeros(len(facets), dtype=bool)
            for part in parts:
                chosen |= self._select(part, where._key)
            if not parts:
                raise InputError("the list is empty; name at least one boundary.", where._key)
            halo = self._domain.all_vertices
            touched = np.zeros(len(halo.ids))
            touched[corners[chosen]] = 1
            vertices = np.flatnonzero(halo.fetch(halo.add_up(touched)))
            count = self._domain.comm.allreduce(int(chosen.sum()))
            self._found[label] = Boundary(
                label, count, facets[chosen], places[chosen], corners[chosen], vertices
            )
        return self._found[label]

    def _select(self, part: str | int, key: str) -> Array:
        domain, corners = self._domain, self._outside[2]
        groups = groups_called(part, domain.source.data.boundaries)
        with together(domain.comm):
            if groups:
                chosen, members = self._in_groups(groups)
            else:
                chosen, members = self._test(part, key)(domain.vertices)[corners].all(axis=1), 0
        count = domain.comm.allreduce(int(chosen.sum()))
        if not count:
            lower, upper = map(format_point, domain.corners)
            raise InputError(
                f"no facet of the outer boundary lies wholly in {part!r}. The mesh spans {lower} "
                f"to {upper}. Use a group of outer facets, or a condition such as x < 0.1.",
                key,
            )
        if count < members and not domain.has_holes:
            self.notes.append(f"{members - count} facets of {part!r} lie inside and are ignored.")
        return chosen

    def _in_groups(self, groups: list[Group]) -> tuple[Array, int]:
        members = np.unique(np.sort(np.vstack([group.members for group in groups])), axis=0)
        mine = np.sort(self._domain.vertex_ids[self._outside[2]])
        _, kinds = np.unique(np.vstack([mine, members]), axis=0, return_inverse=True)
        return np.isin(kinds[: len(mine)], kinds[len(mine) :]), len(members)

    def _test(self, part: str | int, key: str) -> Any:
        """A function that says which points lie in a side, or meet a condition."""
        domain = self._domain
        sides = [axis + end for axis in "xyz"[: domain.dimension] for end in ("min", "max")]
        if part in sides:
            axis, end = divmod(sides.index(str(part)), 2)
            slack = 1e-8 * np.ptp(domain.corners[:, axis]) + 1e-14 * abs(domain.corners[end, axis])
            return lambda points: abs(points[:, axis] - domain.corners[end, axis]) <= slack
        if part == "all":
            return lambda points: np.ones(len(points), dtype=bool)
        if not re.search("[<>=]", str(part)):
            hint = suggest(part, [*group_labels(domain.source.data.boundaries), *sides, "all"])
            raise InputError(
                f"the mesh has no boundary {part!r}. {hint} Or give a condition such as x < 0.1.",
                key,
            )
        with blaming(key):
            condition = parse_condition(str(part))
        if domain.dimension == 2 and "z" in condition.variables:
            raise InputError(f"{part!r} uses z, but the mesh has only the axes x and y.", key)
        # With the corners among the points, the allowance for rounding is the same on every rank.
        return lambda points: condition(np.vstack([domain.corners, points]))[2:]
