"""Sides that lie on one another, each with nodes of its own."""

from itertools import combinations

import numpy as np

from hdsa._readers.meshes.data import Coordinates, Indices
from hdsa._readers.meshes.joins.sides import Sides, first_occurrences, least_linked

# Closer than this share of a cell's size is touching. It allows for the rounding of text files.
TOUCHING = 1e-3


def spots(points: Coordinates, sides: Sides) -> Indices:
    """For each point, a number that it shares with the outer points at the same position."""
    from scipy.spatial import KDTree

    if not len(rim := np.unique(sides.nodes[sides.outer])):
        return np.arange(len(points))
    # Equal points first, as a file may give each cell its own.
    places, place_of = np.unique(points[rim], axis=0, return_inverse=True)
    place_of = place_of.ravel()
    reach = np.full(len(places), np.inf)
    np.minimum.at(reach, place_of, TOUCHING * _shortest_edges(points, sides)[rim])
    tree = KDTree(places)
    close = np.flatnonzero(tree.query(places, k=2)[0][:, 1] <= reach)
    found = tree.query_ball_point(places[close], reach[close])
    one = np.repeat(close, [len(each) for each in found])
    other = np.concatenate([close[:0], *found])
    mutual = np.linalg.norm(places[one] - places[other], axis=1) <= reach[other]
    numbers = np.arange(len(points)) + len(places)
    numbers[rim] = least_linked(len(places), one[mutual], other[mutual])[place_of]
    return numbers


def _shortest_edges(points: Coordinates, sides: Sides) -> Coordinates:
    """At each point, among the cells that have an outer side."""
    cells = sides.cells[np.unique(sides.cell_of(sides.outer))]
    lengths = np.full(len(cells), np.inf)
    for one, other in combinations(cells.T, 2):
        lengths = np.minimum(lengths, np.linalg.norm(points[one] - points[other], axis=1))
    shortest = np.full(len(points), np.inf)
    np.minimum.at(shortest, cells, lengths[:, None])
    return shortest


def twin_sides(sides: Sides, spot: Indices) -> Indices:
    """Pairs of outer sides whose corners coincide, one pair a row."""
    first = first_occurrences(spot[sides.nodes[sides.outer]])
    later = np.flatnonzero(first != np.arange(len(first)))
    return sides.outer[np.column_stack([first[later], later])]


def sewn(sides: Sides, twins: Indices, spot: Indices) -> Indices:
    """The point that each point becomes once the twins are one side.

    Going by sides keeps apart the cells that only meet at a corner.
    """
    nodes = sides.nodes[twins]
    nodes = np.take_along_axis(nodes, np.argsort(spot[nodes], axis=2), axis=2)
    return least_linked(len(spot), nodes[:, 0], nodes[:, 1])
