"""A mesh in equal shares."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from hdsa._collective import Route, is_alone, row_numbers, total
from hdsa._readers.meshes.data.mesh_data import Group, Indices, MeshData


def without_rows(mesh: MeshData) -> MeshData:
    """The part of a rank that holds nothing."""
    boundaries, regions = (
        [replace(group, members=group.members[:0]) for group in groups]
        for groups in (mesh.boundaries, mesh.regions)
    )
    return replace(
        mesh,
        points=mesh.points[:0],
        cells=mesh.cells[:0],
        boundaries=boundaries,
        regions=regions,
        cell_arrays={name: array[:0] for name, array in mesh.cell_arrays.items()},
    )


def shared_out(part: MeshData, comm: Any, takers: int) -> MeshData:
    """From parts of any size, equal ones on the first `takers` ranks. Collective."""
    if is_alone(comm):
        return part

    def owners(held: int) -> Callable[[Indices], Indices]:
        ends = np.linspace(0, total(comm, held), takers + 1).astype(np.int64)[1:]
        return lambda numbers: np.searchsorted(ends, numbers, side="right")

    of_point, of_cell = owners(len(part.points)), owners(len(part.cells))
    points = Route(of_point(row_numbers(len(part.points), comm)), comm)
    cells = Route(of_cell(row_numbers(len(part.cells), comm)), comm)
    return replace(
        part,
        points=points.send(part.points),
        cells=cells.send(part.cells),
        boundaries=sent_groups(part.boundaries, lambda facets: facets.min(axis=1) % takers, comm),
        regions=sent_groups(part.regions, of_cell, comm),
        cell_arrays={name: cells.send(array) for name, array in part.cell_arrays.items()},
    )


def sent_groups(
    groups: list[Group], ranks_of: Callable[[Indices], Indices], comm: Any
) -> list[Group]:
    """The same groups, with each member on the rank that `ranks_of` names. Collective."""
    if is_alone(comm) or not groups:
        return groups
    members = np.concatenate([group.members for group in groups])
    route = Route(ranks_of(members), comm)
    labels = route.send(np.repeat(np.arange(len(groups)), [len(g.members) for g in groups]))
    ends = np.cumsum(np.bincount(labels, minlength=len(groups)))
    parts = np.split(route.send(members)[np.argsort(labels, kind="stable")], ends[:-1])
    return [replace(group, members=each) for group, each in zip(groups, parts, strict=True)]
