"""Saying where in a mesh something is."""

from hdsa._readers.meshes.data.mesh_data import Coordinates


def whereabouts(places: Coordinates) -> str:
    """One of the places, and the box around them all where that says more."""
    first = min(places.tolist())
    lower, upper = places.min(axis=0).tolist(), places.max(axis=0).tolist()
    if lower == upper:
        return f"around {_point(first)}"
    example = "" if first == lower else f", such as at {_point(first)}"
    return f"between {_point(lower)} and {_point(upper)}{example}"


def _point(point: list[float]) -> str:
    return f"({', '.join(f'{value:.8g}' for value in point)})"
