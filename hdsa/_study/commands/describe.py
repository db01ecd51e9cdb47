"""What `hdsa check` says of a study, without solving anything."""

from collections.abc import Iterator

import numpy as np

from hdsa._fem.geometry import format_point, group_labels
from hdsa._indices import choose_method, expected_products
from hdsa._parallel import uses_dense_hessian
from hdsa._study.stages import Prepared, describe_ranks

type Row = tuple[str, str]


def describe(prepared: Prepared) -> dict[str, list[Row]]:
    """Rows by heading. Collective."""
    sections = {
        "Mesh": _mesh,
        "Boundaries": _boundaries,
        "Grids of values": _grids,
        "Fields": _fields,
        "Sizes": _sizes,
        "Priors": _priors,
        "Expected cost": _cost,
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
    yield "state", f"{prepared.problem.lagrangian.layouts['state'].size:,} unknowns"
    yield from ((each.name, f"{each.basis.size:,} controls") for each in stated.controls)
    yield from ((each.name, f"{len(each.data):,} observations") for each in stated.observations)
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


def _cost(prepared: Prepared) -> Iterator[Row]:
    study, problem, ranks = prepared.study, prepared.system.problem, prepared.ranks
    plan = prepared.system.plan
    unknowns, controls, parameters = (
        problem.layouts[key].size for key in ("state", "control", "parameter")
    )
    yield "solver", "direct" if plan.direct else "iterative"
    yield "ranks", describe_ranks(ranks, plan)
    exact, quantities = min(controls, parameters), len(prepared.problem.stated.parameters)
    further = prepared.further_products
    method, _ = choose_method(study.analysis, exact, quantities, further_products=further)
    products = exact
    if method != "exact":
        products = expected_products(study.analysis, quantities) + further
    yield "method", f"{method}, about {products:,} products with D or its transpose"
    stored = 0
    if uses_dense_hessian(study.solver, controls, problem.is_quadratic):
        rows = problem.layouts["multiplier"].size
        stored = min(controls, rows) if problem.is_observed_only else controls
        more = "" if problem.is_quadratic else f", and {stored:,} for each Newton step"
        yield "PDE solves", f"about {stored + products:,}{more}"
    else:
        yield "PDE solves", f"about {14 * products:,}, if a Hessian solve takes 6 iterations"
    blocks = 8 * (
        unknowns * stored + 6 * parameters * min(products, 100 if method != "exact" else exact)
    )
    total = plan.working_bytes * ranks.world.size + blocks * ranks.across.size
    yield "memory", f"roughly {total / 1e9 + 0.2 * ranks.world.size:.1f} GB in all"
