"""Saying where in a mesh something is."""

from typing import Any

from hdsa._collective import from_all
from hdsa._readers.meshes.data.corners import bounds
from hdsa._readers.meshes.data.mesh_data import Coordinates


def whereabouts(places: Coordinates, comm: Any = None) -> str:
    """One of the places of all ranks, and the box around them where that says more. Collective."""
    first = min(filter(None, from_all(comm, min(places.tolist(), default=None))))
    lower, upper = bounds(places, comm).tolist()
    if lower == upper:
        return f"around {_point(first)}"
    example = "" if first == lower else f", such as at {_point(first)}"
    return f"between {_point(lower)} and {_point(upper)}{example}"


def _point(point: list[float]) -> str:
    return f"({', '.join(f'{value:.8g}' for value in point)})"
