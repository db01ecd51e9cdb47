"""Making the cells of a deck share their corners, and saying what that changes."""

from collections.abc import Iterator
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hdsa._readers.decks.arrays import Array, Flags

# In DOLFINx's order.
CORNERS = [(a, b, c) for c, b, a in product((0, 1), repeat=3)]
# As shares of a cell's thickness: a mismatch that is rounding, and the least length of an edge.
_ROUNDING, _THINNEST = 1e-4, 1e-3


def at_corner(nodes: NDArray[Any], corner: tuple[int, ...]) -> NDArray[Any]:
    """A view of the node at one corner of each cell."""
    return nodes[tuple(slice(1, None) if side else slice(-1) for side in corner)]


def node_depths(depths: Array, active: Flags, thickness: Array) -> Array:
    """For each node, the mean depth that the active cells around it give. No edge collapses."""
    nodes = _means(depths, active)
    least = np.zeros((*nodes.shape[:2], active.shape[2]))
    for a, b, _ in CORNERS[:4]:
        edges = at_corner(least, (a, b))
        np.maximum(edges, _THINNEST * thickness * active, out=edges)
    # Where cells drop out beside a fault, the means along a pillar may lose their order.
    if (disordered := np.any((np.diff(nodes) < 0) & (least > 0), axis=2)).any():
        whole_columns = np.broadcast_to(active.any(axis=2, keepdims=True), active.shape)
        nodes[disordered] = _means(depths, whole_columns)[disordered]
    for k in range(active.shape[2]):
        lowest = nodes[..., k] + least[..., k]
        np.maximum(nodes[..., k + 1], lowest, out=nodes[..., k + 1], where=least[..., k] > 0)
    return nodes


def _means(depths: Array, counted: Flags) -> Array:
    total, count = (np.zeros(tuple(np.add(counted.shape, 1)), order="F") for _ in range(2))
    for corner in CORNERS:
        at_corner(total, corner)[...] += depths[(..., *corner)] * counted
        at_corner(count, corner)[...] += counted
    return total / np.maximum(count, 1)


def changes(depths: Array, active: Flags, thickness: Array, by_tops: bool) -> Iterator[str]:
    """A sentence for each way in which the joined cells differ from the deck's."""
    sideways = np.concatenate([_mismatches(depths, active, thickness, axis) for axis in (0, 1)])
    if len(sideways):
        cause, effect = "a fault's throw", ", so no layer is set against another"
        if by_tops:
            cause, effect = "a step in TOPS", ""
        yield (
            f"{cause} of up to {sideways.max():.4g} offsets the cells at {len(sideways):,} "
            f"face(s). They are joined layer to layer at their mean depth{effect}."
        )
    if len(gaps := _mismatches(depths, active, thickness, 2)):
        yield (
            f"{len(gaps):,} gap(s) or overlap(s) of up to {gaps.max():.4g} between layers are "
            "closed, and flow crosses them."
        )
    edges = depths[..., 1] - depths[..., 0]
    if wedges := np.count_nonzero(active & (edges.min(axis=(3, 4)) < _THINNEST * thickness)):
        yield f"{wedges:,} wedge(s) get edges of at least {_THINNEST:g} of their thickness."
    if contacts := _edge_contacts(active):
        yield (
            f"active cells touch only along an edge in {contacts:,} place(s). The mesh lets flow "
            "pass there, and a simulator does not."
        )


def _mismatches(depths: Array, active: Flags, thickness: Array, axis: int) -> Array:
    """How far apart the two sides are, for each face along an axis at which they are."""
    depths = np.moveaxis(depths, (axis, 3 + axis), (0, 3))
    active, thickness = np.moveaxis(active, axis, 0), np.moveaxis(thickness, axis, 0)
    apart = np.zeros_like(thickness[1:])
    for a, b in product((0, 1), repeat=2):
        np.maximum(apart, abs(depths[:-1, :, :, 1, a, b] - depths[1:, :, :, 0, a, b]), out=apart)
    return apart[active[:-1] & active[1:] & (apart > _ROUNDING * (thickness[:-1] + thickness[1:]))]


def _edge_contacts(active: Flags) -> int:
    count = 0
    for axis in range(3):
        flags = np.moveaxis(active, axis, 2)
        a, b, c, d = (at_corner(flags, corner[:2]) for corner in CORNERS[:4])
        count += int(np.count_nonzero((a == d) & (b == c) & (a != b)))
    return count
