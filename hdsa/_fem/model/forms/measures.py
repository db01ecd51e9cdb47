"""Measures over parts of the domain. DOLFINx wants those of one form to share their data."""

from collections.abc import Callable
from typing import Any

import numpy as np
import ufl
from ufl.measure import MeasureSum

from hdsa._errors import InputError
from hdsa._fem.assembly import SAFE_DEGREE
from hdsa._fem.geometry import CELL, INNER, OUTER, POINT, Domain, Place, Places
from hdsa._operators import Array
from hdsa._progress import warn
from hdsa._settings import Field, Where, validate

_WHOLE = "everywhere"
_NAMES = {CELL: "dx", OUTER: "ds", INNER: "dS"}
_NOUNS = {CELL: "cells", OUTER: "outer facets", INNER: "inner facets"}


def find_place(places: Places, on: Any, inside: Any) -> Place | None:
    """Collective."""
    if on is not None and inside is not None:
        raise InputError("give a boundary or `inside`, and not both.")
    if inside is None:
        return None if on is None else places.on(_as_where(on))
    return _inside(places, inside)


def _inside(places: Places, inside: Any) -> Place:
    is_mask = isinstance(inside, Field | dict | np.ndarray | ufl.Coefficient)
    return places.inside(validate(Field, inside, "") if is_mask else _as_where(inside))


def _as_where(given: Any) -> Where:
    return validate(Where, list(given) if isinstance(given, tuple) else given, "")


class Selectable(ufl.Measure):
    """A UFL measure whose first argument, when it is called, may name a part of the domain."""

    def __init__(self, whole: ufl.Measure, select: Callable[[Any], ufl.Measure]) -> None:
        super().__init__(whole.integral_type(), whole.ufl_domain(), metadata=whole.metadata())
        self._select = select

    def __call__(self, subdomain_id: Any = None, *more: Any, **options: Any) -> ufl.Measure:
        is_mesh = hasattr(subdomain_id, "ufl_cell") and not isinstance(
            subdomain_id, ufl.Coefficient
        )
        is_whole = isinstance(subdomain_id, str) and subdomain_id == _WHOLE
        if is_mesh or is_whole or options.get("subdomain_data") is not None:
            return super().__call__(subdomain_id, *more, **options)
        configured = super().__call__(None, *more, **options)
        if subdomain_id is None:
            return Selectable(configured, self._select)
        return self._select(subdomain_id).reconstruct(metadata=configured.metadata())


class _AllFacets(MeasureSum):
    def integral_type(self) -> str:
        return INNER


class Measures:
    """Numbers every subdomain that a problem's forms use. Its methods are collective."""

    def __init__(self, domain: Domain, places: Places) -> None:
        self._domain, self._places = domain, places
        # By kind of integral: the data that DOLFINx reads, and the place behind each entry.
        self._data: dict[str, list[tuple[int, Array]]] = {kind: [] for kind in _NAMES}
        self._behind: dict[str, list[tuple[Place, bool]]] = {kind: [] for kind in _NAMES}

    def selectable(self, kind: str) -> Selectable:
        whole = ufl.Measure(kind, self._domain.mesh)
        return Selectable(whole, lambda where: self._over(kind, self._named(kind, where)))

    def fitting(self, place: Place) -> Any:
        """dx, ds, dS or the sum of the last two: whichever the place calls for."""
        if POINT in place.counts:
            raise InputError(f"{place.label!r} holds single points, which have no measure.")
        measures = [self._over(kind, place) for kind in place.counts]
        return measures[0] if len(measures) == 1 else _AllFacets(*measures)

    def shared(self, integral: ufl.Integral) -> list[tuple[ufl.Integral, Place | None]]:
        """An integral in anyone's measure as some in ours, each with its place or None for all."""
        kind, given = integral.integral_type(), integral.subdomain_id()
        if kind not in _NAMES:
            if integral.subdomain_data() is None and given != _WHOLE:
                raise InputError(f"the {kind} integral over {given} needs `subdomain_data`.")
            return [(integral, None)]
        # A rule of one point is safe only in a subdomain that no other rule shares.
        found, apart = [], integral.metadata().get("quadrature_degree", SAFE_DEGREE) < SAFE_DEGREE
        for tag in given if isinstance(given, tuple) else [given]:
            place = self._tagged(kind, tag, integral.subdomain_data())
            number = _WHOLE
            if place is not None or apart:
                number = self._over(kind, place or self._named(kind, "all"), apart).subdomain_id()
            ours = integral.reconstruct(subdomain_id=number, subdomain_data=self._data[kind])
            found.append((ours, place))
        return found

    def _over(self, kind: str, place: Place, apart: bool = False) -> ufl.Measure:
        data, behind = self._data[kind], self._behind[kind]
        if (place, apart) not in behind:
            data.append((len(data), place.entities(kind)))
            behind.append((place, apart))
        return ufl.Measure(
            kind, self._domain.mesh, behind.index((place, apart)), subdomain_data=data
        )

    def _named(self, kind: str, where: Any) -> Place:
        if kind == CELL:
            place = _inside(self._places, where)
        else:
            place = (self._places.between if kind == INNER else self._places.on)(_as_where(where))
        said = f"{_NAMES[kind]} takes {_NOUNS[kind]}, and {place.label!r} holds {place.noun}"
        if kind not in place.counts:
            raise InputError(
                f"{said}. model.measure gives the measure that fits.", getattr(where, "_key", "")
            )
        if others := place.count - place.counts[kind]:
            warn(f"{said}, so {others:,} of them are left out. model.measure takes all facets.")
        return place

    def _tagged(self, kind: str, tag: Any, data: Any) -> Place | None:
        if tag == _WHOLE:
            return self._named(kind, "all") if kind == INNER else None
        if data is None:
            return self._named(kind, int(tag))
        if data is self._data[kind]:
            return self._behind[kind][tag][0]
        place = self._places.of({kind: self._marked(kind, tag, data)}, f"the tag {tag}")
        if not place.count:
            raise InputError(
                f"{_NAMES[kind]}({tag}) integrates over nothing: its subdomain_data give this tag "
                f"to no {_NOUNS[kind]}. Check the tag and the marker."
            )
        return place

    def _marked(self, kind: str, tag: int, data: Any) -> Array:
        """Which local cells, or owned facets of that kind, a user's own data give this tag."""
        domain = self._domain
        if not hasattr(data, "find"):
            raise InputError("subdomain_data must be DOLFINx MeshTags. Or use model.dx(where).")
        if (
            getattr(data.topology, "_cpp_object", data.topology)
            is not domain.mesh.topology._cpp_object
        ):
            raise InputError(
                f"these tags belong to another mesh. Make them on model.mesh, or give them with "
                f"the study's mesh and write model.{_NAMES[kind]}({tag})."
            )
        if data.dim != domain.dimension - (kind != CELL):
            raise InputError(
                f"{_NAMES[kind]} takes {_NOUNS[kind]}, and these tags are of dimension {data.dim}."
            )
        if kind == CELL:
            return np.isin(np.arange(len(domain.cell_ids)), data.find(tag))
        facets = self._places.outer if kind == OUTER else self._places.inner
        return np.isin(facets.numbers, data.find(tag))
