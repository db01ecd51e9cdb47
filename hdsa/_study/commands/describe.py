"""What `hdsa check` says of a study, without solving anything."""

from collections.abc import Iterator

import numpy as np

from hdsa._fem.geometry import format_point
from hdsa._readers.meshes.data import group_labels
from hdsa._study.commands.cost import Row, expected_cost
from hdsa._study.stages import Prepared


def describe(prepared: Prepared) -> dict[str, list[Row]]:
    """Rows by heading. Collective."""
    sections = {
        "Mesh": _mesh,
        "Boundaries": _boundaries,
        "Grids of values": _grids,
        "Fields": _fields,
        "Sizes": _sizes,
        "Priors": _priors,
        "Expected cost": expected_cost,
    }
    return {title: rows for title, make in sections.items() if (rows := list(make(prepared)))}


def _mesh(prepared: Prepared) -> Iterator[Row]:
    domain = prepared.problem.stated.domain
    data, inactive = domain.source.data, domain.source.cells.size - domain.cell_count
    removed = f" ({inactive:,} inactive cells removed)" if inactive else ""
    yield "cells", f"{domain.cell_count:,} of type {data.cell_type}{removed}"
    yield "vertices", f"{domain.all_vertices.layout.size:,}"
    yield "extent", " to ".join(map(format_point, domain.corners))
    listed = {
        "boundary groups": group_labels(data.boundaries),
        "regions": group_labels(data.regions),
        "cell arrays": list(data.cell_arrays),
    }
    yield from ((title, ", ".join(names)) for title, names in listed.items() if names)


def _boundaries(prepared: Prepared) -> Iterator[Row]:
    stated = prepared.problem.stated
    for boundary in stated.boundaries.used:
        corners = stated.domain.bounding_box(stated.domain.vertices[boundary.vertices])
        yield (
            boundary.label,
            f"{boundary.count:,} {boundary.noun}, {' to '.join(map(format_point, corners))}",
        )


def _grids(prepared: Prepared) -> Iterator[Row]:
    for grid in prepared.problem.stated.domain.sampler.grids.placed.values():
        yield grid.name, grid.description


def _fields(prepared: Prepared) -> Iterator[Row]:
    stated = prepared.problem.stated
    for name, shown in stated.fields.items():
        values = shown.values if shown.support is None else shown.values[shown.support]
        ranges = [f"{low:.6g} to {high:.6g}" for low, high in stated.domain.bounding_box(values).T]
        yield (
            name,
            ranges[0]
            if len(set(ranges)) == 1
            else "; ".join(map(": ".join, zip("xyz", ranges, strict=False))),
        )
    for each in stated.observations:
        yield each.name, f"{each.state} {np.min(each.data):.6g} to {np.max(each.data):.6g}"


def _sizes(prepared: Prepared) -> Iterator[Row]:
    stated = prepared.problem.stated
    unknowns = prepared.problem.lagrangian.unknowns.halos["state"].layout.size
    yield "state", f"{unknowns:,} unknowns" + " at each time" * bool(stated.stepping)
    if stated.stepping is not None:
        timeline = stated.stepping.timeline
        lengths = dict.fromkeys(f"{each:.4g}" for each in np.sort(timeline.lengths)[[0, -1]])
        span = f"{len(timeline.ends):,} period(s) up to t = {timeline.times[-1]:.10g}"
        yield "time", f"{timeline.steps:,} steps of {' to '.join(lengths)}, in {span}"
    yield from ((each.name, f"{each.basis.size:,} controls") for each in stated.controls)
    yield from ((each.name, f"{len(each.data):,} observations") for each in stated.observations)
    yield from ((each.name, f"{len(each.lower):,} constraints") for each in stated.constraints)
    yield from ((each.name, f"{each.basis.size:,} parameters") for each in stated.parameters)
    for name, each in prepared.candidates.items():
        yield name, f"{len(each.noise):,} candidates for a reading of {each.measures}"


def _priors(prepared: Prepared) -> Iterator[Row]:
    if (prior := prepared.prior) is None:
        return
    for name in prior.quantities:
        if name not in prior.fields:
            yield name, "independent values"
        elif error := (correlation := prior.fields[name].correlation).error:
            yield name, f"{correlation.method}, relative error {error:.0e}"
        else:
            yield name, correlation.method
