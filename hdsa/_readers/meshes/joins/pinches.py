"""Cells that touch only at a corner or along an edge."""

import numpy as np
from numpy.typing import NDArray

from hdsa._collective import total
from hdsa._readers.meshes.data import CellKind, Indices, whereabouts
from hdsa._readers.meshes.joins.patch import Patch
from hdsa._readers.meshes.joins.sides import Sides, first_occurrences, least_linked


def describe_pinches(patch: Patch, on_rim: NDArray[np.bool_]) -> str:
    """Where cells touch so, among the vertices of this spread mask; or nothing. Collective."""
    rim = np.flatnonzero(patch.vertices.fetch(on_rim))
    pinched = _pinched_vertices(patch.sides.cells, patch.sides.kind, rim)
    places = patch.points[pinched[patch.owns(pinched[:, None])]]
    if not (count := total(patch.comm, len(places))):
        return ""
    contact = "at a corner" if places.shape[1] == 2 else "at a corner or along an edge"
    return (
        f"cells touch only {contact}, at {count:,} node(s) {whereabouts(places, patch.comm)}. The "
        "state is continuous there, so flow or force passes through a contact that has no area."
    )


def _pinched_vertices(cells: Indices, kind: CellKind, rim: Indices) -> Indices:
    """Those of the vertices `rim` at which cells meet that no shared sides around it connect.

    `cells`, in the files' order, must include all that have one of these vertices.
    """
    sides = Sides(cells[np.isin(cells, rim).any(axis=1)], kind)
    parts: list[list[tuple[int, ...]]] = [[(corner,) for corner in range(kind.corners)]]
    if kind.dimension == 3:
        ends = (zip(side, side[1:] + side[:1], strict=True) for side in kind.sides)
        parts.append(sorted({tuple(sorted(edge)) for edges in ends for edge in edges}))
    return np.unique(np.concatenate([_pinched(sides, each, rim).ravel() for each in parts]))


def _pinched(sides: Sides, parts: list[tuple[int, ...]], rim: Indices) -> Indices:
    """The corners or edges, which are `parts` of each cell, whose cells form several fans."""
    on_rim = np.isin(sides.cells, rim)[:, np.array(parts)].all(axis=2)
    cell, part = np.nonzero(on_rim)
    nodes = sides.cells[cell[:, None], np.array(parts)[part]]
    same = first_occurrences(nodes)
    # Two uses of a corner or edge are linked where they lie in one side.
    holding = [[n for n, side in enumerate(sides.kind.sides) if {*p} <= {*side}] for p in parts]
    through = sides.first.reshape(-1, len(sides.kind.sides))[cell[:, None], np.array(holding)[part]]
    keys = (through * len(same) + same[:, None]).ravel()
    _, earliest, key_of = np.unique(keys, return_index=True, return_inverse=True)
    width = through.shape[1]
    fans = least_linked(len(same), np.arange(len(keys)) // width, earliest[key_of] // width)
    return nodes[fans != same]
