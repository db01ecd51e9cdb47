"""Reading a survey's candidates, and finding them in the mesh."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from hdsa._errors import InputError, blaming, suggest
from hdsa._fem.bases import Quantity
from hdsa._fem.discretisation import Discretisation
from hdsa._fem.geometry import Domain, Located, PointSet, read_point_set
from hdsa._operators import Array
from hdsa._settings import survey

# A point is on a boundary if the boundary's hats add up to this much there.
_ON_BOUNDARY = 0.99


@dataclass(frozen=True)
class CandidateSet:
    measures: str
    points: PointSet
    noise: Array
    # For an uncertain quantity: each reading's weights on its parameters, on every rank.
    weights: sparse.csr_array | None = None
    # For the state: the points that this rank answers for, and the matrix that evaluates there.
    evaluation: tuple[Array, sparse.csr_array] | None = None


def locate_candidates(problem: Discretisation, wanted: survey.Survey) -> dict[str, CandidateSet]:
    """Collective."""
    sets = {name: _locate(problem, each) for name, each in wanted.candidates.items()}
    if wanted.count > (total := sum(len(each.noise) for each in sets.values())):
        raise InputError(
            f"{wanted.count} readings cannot be chosen from {total} candidate(s). Lower the count, "
            "or add candidates.",
            "survey.count",
        )
    return sets


def _locate(problem: Discretisation, wanted: survey.Candidates) -> CandidateSet:
    stated, state, name = problem.stated, problem.lagrangian.unknowns.state, wanted.measures
    quantities = {each.name: each for each in stated.parameters}
    if (name in quantities) == (name in state.names):
        hint = suggest(name, [*quantities, *state.names])
        complaint = (
            "both an uncertain quantity and a field of the state. Rename the quantity."
            if name in quantities
            else f"neither an uncertain quantity nor a field of the state. {hint}"
        )
        raise InputError(f"{name!r} is {complaint}", f"{wanted._key}.measures")
    if name in state.names and stated.stepping is not None and stated.stepping.initial:
        raise InputError(
            f"readings are taken at t = 0, where {name!r} is given and not solved for. Let the "
            "state start steady, or measure an uncertain quantity such as its initial value.",
            f"{wanted._key}.measures",
        )
    points = read_point_set(wanted, stated.domain, ["noise"])
    stated.point_sets.append(points)
    located, noise = points.locate(stated.domain), points.column("noise", wanted.noise)
    if noise[worst := int(np.argmin(noise))] < 0:
        raise points.error(worst, f"has the noise {noise[worst]:g}. Give 0 or more.")
    with blaming(f"{wanted._key}.component"):
        if name in quantities:
            weights = _weights(quantities[name], wanted.component, points, located, stated.domain)
            return CandidateSet(name, points, noise, weights=weights)
        evaluation = state.reading(name, wanted.component, located)
    return CandidateSet(name, points, noise, evaluation=(located.mine, evaluation))


def _weights(
    quantity: Quantity, component: int | None, points: PointSet, located: Located, domain: Domain
) -> sparse.csr_array:
    """Of level s(x), or std s(x)."""
    basis, size = quantity.basis, quantity.uncertainty
    scale = (size.level or size.std) if size else 1.0
    if basis.kind == "points":
        return scale * _data_weights(quantity, points, domain)
    if component is not None:
        raise InputError(f"{quantity.name!r} has one value at each point; remove this.")
    part = sparse.coo_array(basis.evaluation(domain, located))
    entries = domain.comm.allgather((part.data, located.mine[part.row], basis.ids[part.col]))
    values, rows, columns = map(np.concatenate, zip(*entries, strict=True))
    weights = sparse.csr_array((values, (rows, columns)), (len(located.found), basis.size))
    if basis.kind in ("field", "boundary"):
        for number in np.flatnonzero(weights.sum(axis=1) < _ON_BOUNDARY)[:1]:
            place = "boundary" if basis.kind == "boundary" else "part of the domain"
            raise points.error(
                number, f"is not on the {place} where {quantity.name!r} is uncertain. Move it."
            )
    return scale * weights


def _data_weights(quantity: Quantity, points: PointSet, domain: Domain) -> sparse.csr_array:
    """Values at separate points can be read only at those points."""
    from scipy.spatial import KDTree  # Slow to import, and few surveys get here.

    own = np.concatenate(domain.comm.allgather(quantity.basis.geometry().points))
    extents = np.ptp(domain.corners, axis=0)
    distances, nearest = KDTree(own / extents).query(points.coordinates / extents)
    for number in np.flatnonzero(distances > 1e-6)[:1]:
        raise points.error(number, f"is none of the points of {quantity.name!r}. Move it to one.")
    count = len(nearest)
    return sparse.csr_array((np.ones(count), (np.arange(count), nearest)), (count, len(own)))
