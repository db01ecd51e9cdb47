"""Finding the cells, facets or points that a study's `where` or `inside` names."""

from functools import cached_property
from typing import Any

import numpy as np

from hdsa._collective import Lookup, look_up, together
from hdsa._errors import InputError, suggest
from hdsa._fem.geometry import markers
from hdsa._fem.geometry.domain import Domain
from hdsa._fem.geometry.place import Facets, Place, inner_facets, outer_facets
from hdsa._fem.grids import format_point
from hdsa._operators import Array
from hdsa._progress import warn
from hdsa._readers.meshes.data import Group, group_labels, groups_called
from hdsa._readers.meshes.joins import are_among, distinct_rows
from hdsa._settings import Field, Where

# A mask over the local cells, the owned facets or the local vertices, by UFL's name for the kind.
type Choice = dict[str, Array]

CELL, OUTER, INNER, POINT = "cell", "exterior_facet", "interior_facet", "vertex"
# A condition whose cells have this many inner facets on their rim for each outer one is no
# boundary. A ball around a point of a face has about three.
_MOSTLY_INSIDE = 4


class Places:
    """The parts of one domain. Its methods are collective."""

    def __init__(self, domain: Domain) -> None:
        self._domain = domain
        self._found: dict[tuple[Any, ...], Place] = {}

    @property
    def used(self) -> list[Place]:
        return list({(each.label, each.noun): each for each in self._found.values()}.values())

    @cached_property
    def outer(self) -> Facets:
        return outer_facets(self._domain)

    @cached_property
    def inner(self) -> Facets:
        return inner_facets(self._domain)

    def on(self, where: Where) -> Place:
        """Outer facets, inner lines or surfaces, or points."""
        return self._find(where, self._facets_or_points)

    def inside(self, where: Where | Field) -> Place:
        """Cells; or what `on` finds, if `where` is too thin to hold a cell."""
        if isinstance(where, Where):
            return self._find(where, self._cells_or_less)
        domain = self._domain
        chosen = {CELL: domain.sampler.values(where, domain.centres(), domain.cell_ids) != 0}
        if not self._count(CELL, chosen[CELL]):
            raise InputError("this field is 0 in every cell, so it marks none.", where._key)
        return self.of(chosen, where._key or "a field")

    def between(self, where: Where) -> Place:
        """Inner facets: all that a condition holds, however thick it is."""
        return self._find(where, self._inner_facets)

    def of(self, choice: Choice, label: str) -> Place:
        domain, nothing = self._domain, np.empty(0, dtype=np.int32)
        counts = {kind: self._count(kind, choice[kind]) for kind in sorted(choice)}
        counts = {kind: count for kind, count in counts.items() if count}
        rows = {kind: np.flatnonzero(mask).astype(np.int32) for kind, mask in choice.items()}
        cells, points = rows.get(CELL, nothing), rows.get(POINT, nothing)
        outer = self.outer[rows.get(OUTER, nothing)]
        inner = self.inner[rows[INNER]] if INNER in rows else outer[:0]
        touched = self._touched(
            domain.hats.dofmap.list[cells], outer.corners, inner.corners, points
        )
        return Place(domain, label, counts, cells, outer, inner, points, np.flatnonzero(touched))

    def _find(self, where: Where, select: Any) -> Place:
        parts: list[Any] = where.root if isinstance(where.root, list) else [where.root]
        if not parts:
            raise InputError("the list is empty; name at least one place.", where._key)
        if (known := (select, *parts)) not in self._found:
            choice: Choice = {}
            for part in parts:
                for kind, mask in select(part, where._key).items():
                    choice[kind] = choice.get(kind, False) | mask
            place = self.of(choice, ", ".join(map(markers.label_of, parts)))
            if place.has_cells and len(place.counts) > 1:
                raise InputError(
                    f"{place.label!r} holds {place.noun}. Give the cells apart from the rest.",
                    where._key,
                )
            if any(map(callable, parts)):  # So that a checkpoint notices a changed marker.
                marked = self._domain.vertices[place.vertices]
                self._domain.sampler.fingerprints.add_object(f"place {len(self._found)}", marked)
            self._found[known] = place
        return self._found[known]

    def _cells_or_less(self, part: Any, key: str) -> Choice:
        domain, data = self._domain, self._domain.source.data
        if groups := _groups(part, data.regions):
            cells = domain.source.memberships([groups], domain.cell_ids)[1] > 0
            return self._some({CELL: cells}, part, key)
        if part == "all":
            return {CELL: np.ones(len(domain.cell_ids), dtype=bool)}
        if _groups(part, data.boundaries) or part in markers.side_names(domain):
            return self._facets_or_points(part, key)
        self._require_test(part, "region", group_labels([*data.regions, *data.boundaries]), key)
        if callable(part):  # As in DOLFINx, a marker must hold at all corners.
            cells = self._holds(part, domain.vertices, key)[domain.hats.dofmap.list].all(axis=1)
        else:
            cells = self._holds(part, domain.centres(), key)
        return {CELL: cells} if self._count(CELL, cells) else self._facets_or_points(part, key)

    def _facets_or_points(self, part: Any, key: str) -> Choice:
        domain, data = self._domain, self._domain.source.data
        if groups := _groups(part, data.boundaries):
            return self._some(self._in_groups(groups), part, key)
        if part in (sides := markers.side_names(domain)):
            at_vertices = markers.side_test(part, domain)(domain.vertices)
            return self._some({OUTER: at_vertices[self.outer.corners].all(axis=1)}, part, key)
        if _groups(part, data.regions):
            raise InputError(f"{part!r} is a region of cells. Give it as `inside`.", key)
        self._require_test(part, "boundary", [*group_labels(data.boundaries), *sides], key)
        at_vertices = self._holds(part, domain.vertices, key)
        outer = at_vertices[self.outer.corners].all(axis=1)
        cells = at_vertices[domain.hats.dofmap.list].all(axis=1)
        cells &= self._holds(part, domain.centres(), key)
        if not self._count(CELL, cells):
            return self._some(self._thin(part, at_vertices, outer, key), part, key)
        self._require_mostly_outer(part, cells, outer, key)
        return {OUTER: outer}

    def _inner_facets(self, part: Any, key: str) -> Choice:
        domain = self._domain
        if part == "all":
            return {INNER: np.ones(len(self.inner.numbers), dtype=bool)}
        if _groups(part, domain.source.data.boundaries) or not markers.is_test(part):
            return self._facets_or_points(part, key)
        inner = self._holds(part, domain.vertices, key)[self.inner.corners].all(axis=1)
        return self._some({INNER: inner}, part, key)

    def _thin(self, part: Any, at_vertices: Array, outer: Array, key: str) -> Choice:
        """What a condition means that holds no whole cell."""
        vertices, off_boundary = self._domain.vertices, ~self._touched(self.outer.corners[outer])
        has_outer = self._count(OUTER, outer)
        # A facet between two vertices of the chosen boundary only cuts a corner.
        if has_outer and not self._count(POINT, at_vertices & off_boundary):
            return {OUTER: outer}
        corners = self.inner.corners
        inner = at_vertices[corners].all(axis=1) & off_boundary[corners].any(axis=1)
        if has_outer:
            inner[inner] = self._holds(part, vertices[corners[inner]].mean(axis=1), key)
        elif not self._count(INNER, inner):
            return {POINT: at_vertices}
        alone = at_vertices & off_boundary & ~self._touched(corners[inner])
        if count := self._count(POINT, alone):
            warn(
                f"{_said(part, key)} also holds at {count:,} vertices that lie on none of its "
                "facets, and they are left out. Give a point as a condition of its own."
            )
        return {OUTER: outer, INNER: inner}

    def _require_mostly_outer(self, part: Any, cells: Array, outer: Array, key: str) -> None:
        facets, covered = self._count(OUTER, outer), self._count(CELL, cells)
        remedy = f"For its {covered:,} cells, give it as `inside`."
        if not facets:
            raise InputError(
                f"no outer facet lies wholly in {markers.label_of(part)!r}. {remedy}", key
            )
        topology, top = self._domain.mesh.topology, self._domain.dimension
        to_cell = topology.connectivity(top - 1, top)
        starts = to_cell.offsets[: topology.index_map(top - 1).size_local + 1]
        on_rim = cells[to_cell.array[starts[:-1]]] != cells[to_cell.array[starts[1:] - 1]]
        if self._count(INNER, on_rim) > _MOSTLY_INSIDE * facets:
            warn(
                f"{_said(part, key)} mostly covers the inside of the domain, but as a boundary "
                f"only its {facets:,} outer facets count. {remedy}"
            )

    def _in_groups(self, groups: list[Group]) -> Choice:
        domain, ids = self._domain, self._domain.vertex_ids
        members = distinct_rows(np.vstack([group.members for group in groups]), domain.comm)
        corners = Lookup(domain.source.points.local_size, members, domain.comm).marks()
        is_corner = look_up(corners, ids, domain.comm)

        def among(facets: Facets) -> Array:
            chosen = is_corner[facets.corners].all(axis=1)
            chosen[chosen] = are_among(ids[facets.corners[chosen]], members, domain.comm)
            return chosen

        choice = {OUTER: among(self.outer)}
        if self._count(OUTER, choice[OUTER]) < domain.comm.allreduce(len(members)):
            choice[INNER] = among(self.inner)
        return choice

    def _holds(self, part: Any, points: Array, key: str) -> Array:
        with together(self._domain.comm):
            return markers.point_test(part, self._domain, key)(points)

    def _touched(self, *vertices: Array) -> Array:
        """Which local vertices any rank names."""
        halo = self._domain.all_vertices
        touched = np.zeros(len(halo.ids))
        for each in vertices:
            touched[each] = 1
        return halo.fetch(halo.add_up(touched)) > 0

    def _count(self, kind: str, mask: Array) -> int:
        domain = self._domain
        owned = {CELL: domain.owned_cells, POINT: domain.hats.dofmap.index_map.size_local}
        return int(domain.comm.allreduce(int(mask[: owned.get(kind)].sum())))

    def _some(self, choice: Choice, part: Any, key: str) -> Choice:
        if not sum(self._count(kind, mask) for kind, mask in choice.items()):
            lower, upper = map(format_point, self._domain.corners)
            holes = ", less its inactive cells" if self._domain.has_holes else ""
            raise InputError(
                f"no facet, cell or vertex lies in {markers.label_of(part)!r}. The mesh spans "
                f"{lower} to {upper}{holes}. Use a group of the mesh, or a condition such as "
                "x < 0.1; a line must run along facets.",
                key,
            )
        return choice

    @staticmethod
    def _require_test(part: Any, noun: str, names: list[str], key: str) -> None:
        if not markers.is_test(part):
            raise InputError(
                f"the mesh has no {noun} {part!r}. {suggest(part, names)} Or give a condition "
                "such as x < 0.1.",
                key,
            )


def _groups(part: Any, groups: list[Group]) -> list[Group]:
    return [] if callable(part) else groups_called(part, groups)


def _said(part: Any, key: str) -> str:
    return f"{key}: " * bool(key) + repr(markers.label_of(part))
