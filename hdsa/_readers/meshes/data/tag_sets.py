"""Groups from integer arrays, and the labels by which a study tells them apart."""

from collections import Counter
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hdsa._collective import from_all
from hdsa._readers.meshes.data.mesh_data import Group
from hdsa._readers.text import limits

_TAG_ARRAYS = ("materialids", "gmsh:physical", "cellentityids")
_BOOKKEEPING_ARRAYS = ("vtk", "gmsh:", "bulk_", "number_bulk_")


def groups_by_value(tags: NDArray[Any], tag_set: str = "", comm: Any = None) -> list[Group]:
    """A numbered group for each value of an array, on any rank."""
    order, values = np.argsort(tags, kind="stable"), _distinct(tags, comm)
    members = zip(values, np.split(order, np.searchsorted(tags[order], values[1:])), strict=False)
    return [Group(None, int(value), rows, tag_set) for value, rows in members]


def tag_groups(arrays: dict[str, NDArray[Any]], comm: Any = None) -> list[Group]:
    """Groups from the integer cell arrays, or from the usual one alone."""
    tags = {
        name: array
        for name, array in arrays.items()
        if array.dtype.kind in "iu"
        and array.ndim == 1
        and (name.lower() in _TAG_ARRAYS or not name.startswith(_BOOKKEEPING_ARRAYS))
        and len(_distinct(array, comm, limits.TAGS_PER_ARRAY + 1)) <= limits.TAGS_PER_ARRAY
    }
    usual = [name for name in tags if name.lower() in _TAG_ARRAYS]
    chosen = usual if len(usual) == 1 else tags
    return [group for name in chosen for group in groups_by_value(tags[name], name, comm)]


def _distinct(tags: NDArray[Any], comm: Any, most_a_rank: int | None = None) -> NDArray[Any]:
    return np.unique(np.concatenate(from_all(comm, np.unique(tags)[:most_a_rank])))


def told_apart(groups: list[Group], unnamed_set: str) -> list[Group]:
    """Of several sets, each group is named `set=number`, and loses a number that two sets use."""
    numbered = {(group.tag_set, group.number) for group in groups if group.number is not None}
    if len({tag_set for tag_set, _ in numbered}) < 2:
        return groups
    uses = Counter[int | None](number for _, number in numbered)
    return [
        replace(
            group,
            name=group.name or f"{group.tag_set or unnamed_set}={group.number}",
            number=group.number if uses[group.number] == 1 else None,
        )
        for group in sorted(groups, key=lambda group: group.tag_set)
    ]


def group_labels(groups: list[Group]) -> list[str]:
    labels = (label for group in groups for label in (group.name, group.number))
    return list(dict.fromkeys(str(label) for label in labels if label is not None))


def groups_called(label: str | int, groups: list[Group]) -> list[Group]:
    named = [group for group in groups if group.name == str(label)]
    return named or [group for group in groups if str(group.number) == str(label)]
