"""Sources around points, such as wells. A table's rows of one name are one well's completions."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from hdsa._errors import InputError
from hdsa._fem.assembly import narrow_indices, sandwich
from hdsa._fem.bases.basis import Basis
from hdsa._fem.bases.cells import cell_indicators
from hdsa._fem.bases.finite_bases import require_independent
from hdsa._fem.geometry import Domain, Located, PointSet, per_axis
from hdsa._operators import Array
from hdsa._progress import warn
from hdsa._results import Dataset
from hdsa._settings import Sources

_RADIUS_COLUMNS = ("radius", "radius_x", "radius_y", "radius_z")
CONTROLLED_COLUMNS = (*_RADIUS_COLUMNS, "weight", "initial_rate")
FIXED_COLUMNS = (*_RADIUS_COLUMNS, "weight", "rate", "pressure", "conductance")


def controlled_sources(
    domain: Domain, points: PointSet, located: Located, settings: Sources
) -> Basis:
    """A function of integral 1 for each well. Collective."""
    basis = _wells(domain, points, located, settings, _shares(points))
    first = np.unique(points.owners, return_index=True)[1]

    def complain(number: int, twin: int | None) -> InputError:
        other = "a combination of the others" if twin is None else points.describe(first[twin])
        return points.error(
            first[number],
            f"has the same footprint on the mesh as {other}, so their rates cannot be told apart. "
            "Remove one, move them apart, or refine the mesh.",
        )

    require_independent(domain.comm.allreduce(basis.mass), complain)
    return basis


def fixed_sources(
    domain: Domain,
    points: PointSet,
    located: Located,
    settings: Sources,
    defaults: dict[str, float | None],
) -> tuple[Basis, str]:
    """A function for each well, and what multiplies it: "rate" or "pressure".

    Under a rate the function has integral 1, and under a pressure the well's conductance. The
    numbers are measured in the Euclidean norm. Collective.
    """
    given = {key: np.nan if value is None else value for key, value in defaults.items()}
    has = {key: not np.isnan(points.column(key, value)).all() for key, value in given.items()}
    if has["rate"] == has["pressure"] or has["pressure"] != has["conductance"]:
        found = " and ".join(key for key in has if has[key]) or "none of these"
        raise InputError(
            f"give the wells either a rate, or a pressure and a conductance; they have {found}. "
            "Wells of the two kinds go under two names.",
            settings._key,
        )
    key = "rate" if has["rate"] else "pressure"
    weights = _shares(points) if has["rate"] else _conductances(points, given["conductance"])
    basis = _wells(domain, points, located, settings, weights)
    share = np.full(basis.size, float(domain.comm.rank == 0))
    basis = replace(basis, mass=sparse.diags_array(share, format="csr"), integrals=share)
    return basis, key


def _wells(
    domain: Domain, points: PointSet, located: Located, settings: Sources, weights: Array
) -> Basis:
    """Each well's function is the weighted sum of those of its rows."""
    if settings.radius == "cell":
        cells = cell_indicators(domain, None, settings._key)
        space, gram = cells.space, cells.mass
        values = _holders(domain, points, located, np.asarray(cells.cell_ids))
    else:
        space, gram, values = None, domain.mass, _bumps(domain, points, settings)
    owners = points.owners
    totals = domain.source.cells.sum(values.T @ gram.sum(axis=1))
    rows = np.arange(len(owners))
    values = narrow_indices(values @ sparse.csr_array((weights / totals, (rows, owners))))
    counts = np.bincount(owners)
    middles = np.column_stack([np.bincount(owners, axis) / counts for axis in points.coordinates.T])
    names = points.names and list(dict.fromkeys(points.names))
    geometry = Dataset.of_points(middles, domain.comm, names)
    return Basis(
        kind="points",
        size=len(counts),
        ids=np.arange(len(counts)),
        values=narrow_indices(cells.values @ values) if space else values,
        mass=sandwich(values, gram, values),
        integrals=values.T @ gram.sum(axis=1),
        geometry=lambda: geometry,
        space=space,
    )


def _shares(points: PointSet) -> Array:
    """Each row's share of its well's rate."""
    owners = points.owners
    is_shared = np.bincount(owners)[owners] > 1
    given = np.where(is_shared, points.column("weight", np.nan), 1)
    weights = np.where(np.isnan(given), 1, given)
    totals = np.bincount(owners, weights)[owners]
    if len(bad := np.flatnonzero((weights < 0) | (totals <= 0))):
        raise points.error(
            bad[0],
            f"has the weight {weights[bad[0]]:g}. Give 0 or more, and not 0 to all its rows.",
        )
    if len(guessed := np.flatnonzero(np.isnan(given))):
        warn(
            f"{points.describe(guessed[0])} is one of several rows of that name. They are the "
            "completions of one well and share its rate, with the weight 1 where none is given. "
            "Fill a column `weight` to say so, or give separate wells separate names."
        )
    return weights / totals


def _conductances(points: PointSet, default: float) -> Array:
    values = points.column("conductance", default)
    if len(bad := np.flatnonzero(~(values >= 0))):
        raise points.error(bad[0], "needs a conductance of 0 or more. Give one.")
    return values


def one_a_well(points: PointSet, column: str, default: Array | float) -> Array:
    """A value that belongs to a whole well may stand in any or all of its rows."""
    owners, given = points.owners, points.column(column, np.nan)
    values = np.full(owners.max() + 1, np.nan)
    np.fmax.at(values, owners, given)
    if len(bad := np.flatnonzero(given < values[owners])):
        raise points.error(
            bad[0],
            f"has the {column} {given[bad[0]]:g}, and {values[owners[bad[0]]]:g} in another row. "
            "Give the whole well's in each, or give separate wells separate names.",
        )
    values = np.where(np.isnan(values), default, values)
    if len(bad := np.flatnonzero(np.isnan(values[owners]))):
        raise points.error(bad[0], f"has no {column}. Give {points.settings._key}.{column}.")
    return values


def _holders(domain: Domain, points: PointSet, located: Located, ids: Array) -> sparse.csr_array:
    """Which of the cells with the source's numbers `ids` holds each point. Collective."""
    for column in _RADIUS_COLUMNS:
        if len(bad := np.flatnonzero(~np.isnan(points.column(column, np.nan)))):
            raise points.error(bad[0], f"has a {column}, but the radius is `cell`. Remove one.")
    holders = np.zeros(len(points.coordinates))
    holders[located.mine] = domain.cell_ids[located.cells]
    holders = domain.source.cells.sum(holders).astype(np.int64)
    seen = np.flatnonzero(np.isin(holders, ids))
    order = np.argsort(ids)
    cells = order[np.searchsorted(ids, holders[seen], sorter=order)]
    return sparse.csr_array((np.ones(len(seen)), (cells, seen)), (len(order), len(holders)))


def _bumps(domain: Domain, points: PointSet, settings: Sources) -> sparse.csr_array:
    """The vertex interpolant of max(0, 1 − r²)² around each point. Collective."""
    radii = _radii(points, settings, domain.dimension)
    values = _bump_values(domain.vertices, points.coordinates, radii)
    if len(empty := np.flatnonzero(domain.source.cells.sum(values.sum(axis=0)) <= 0)):
        raise points.error(
            empty[0],
            f"has no mesh vertex within its radius {radii[empty[0]].tolist()}. Raise the radius, "
            "refine the mesh, or give `radius: cell`.",
        )
    return values


def _radii(points: PointSet, settings: Sources, dimension: int) -> Array:
    given = settings.radius if isinstance(settings.radius, float | list) else np.nan
    default = per_axis(given, dimension, f"{settings._key}.radius")
    radii = np.column_stack(
        [
            points.column(f"radius_{axis}", points.column("radius", value))
            for axis, value in zip("xyz", default, strict=False)
        ]
    )
    if len(bad := np.flatnonzero(~np.all(radii > 0, axis=1))):
        if np.isnan(radii[bad[0]]).any():
            raise points.error(bad[0], f"has no radius. Give {settings._key}.radius.")
        raise points.error(bad[0], f"has the radius {radii[bad[0]].min():g}. Give a positive one.")
    return radii


def _bump_values(vertices: Array, centres: Array, radii: Array) -> sparse.csr_array:
    order = np.argsort(vertices[:, 0], kind="stable")
    ordered = vertices[order]
    rows, values = [], []
    for centre, radius in zip(centres, radii, strict=True):
        slab = slice(
            *np.searchsorted(ordered[:, 0], [centre[0] - radius[0], centre[0] + radius[0]])
        )
        offsets = (ordered[slab] - centre) / radius
        height = 1 - np.einsum("ij,ij->i", offsets, offsets)
        # A vertex on the rim counts as outside, however the subtraction rounds.
        rows.append(order[slab][height > 1e-12])
        values.append(height[height > 1e-12] ** 2)
    starts = np.cumsum([0, *map(len, rows)])
    parts = (np.concatenate(values), np.concatenate(rows), starts)
    return narrow_indices(sparse.csc_array(parts, shape=(len(vertices), len(centres))).tocsr())
