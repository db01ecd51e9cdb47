"""The terms of the objective that are sums of squares and no integrals."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from hdsa._fem.discretisation.unknowns import Maps, Unknowns
from hdsa._fem.model import Observation
from hdsa._operators import Array, Layout
from hdsa._optimality.system import Point
from hdsa._parallel import Halo


@dataclass(frozen=True)
class Squares:
    """½‖r‖² for an affine r, of which each rank has some rows."""

    maps: Maps
    # This rank's rows of r, once the functions have been moved to the point. Collective.
    residual: Callable[[Point], Array]


def penalty_squares(unknowns: Unknowns, name: str, weight: float) -> Squares:
    """α/2 Σ z_i². A control that several ranks see is shared out among them. Collective."""
    controls = unknowns.controls
    seen_by = controls.halo.fetch(controls.halo.add_up(np.ones(len(controls.halo.ids))))
    inside = np.isin(controls.halo.ids, controls.ranges[name])
    root = sparse.diags_array(np.sqrt(weight * inside / seen_by), format="csr")
    return Squares({"control": root}, lambda point: root @ unknowns.local("control", point))


def misfit_squares(unknowns: Unknowns, observations: list[Observation]) -> tuple[Squares, Halo]:
    """All observations, and where this rank's stand among them. Collective."""
    parameters = unknowns.parameters
    ids, rows, data, shifts, count = [], [], [], [], 0
    for each in observations:
        roots = np.sqrt(each.weights[each.mine])
        rows.append(sparse.diags_array(roots, format="csr") @ each.evaluation)
        data.append(roots * each.data[each.mine])
        if each.parameter is None:
            shifts.append(sparse.csr_array((len(roots), len(parameters.halo.ids))))
        else:
            slopes = sparse.diags_array(roots * each.slopes[each.mine], format="csr")
            shifts.append(parameters.widened(each.parameter, slopes))
        ids.append(count + each.mine)
        count += len(each.data)
    evaluation, shift = sparse.vstack(rows, format="csr"), sparse.vstack(shifts, format="csr")
    maps = {unknown: evaluation @ matrix for unknown, matrix in unknowns.state_slot.maps.items()}
    if any(each.parameter for each in observations):
        maps["parameter"] = maps["parameter"] - shift if "parameter" in maps else -shift

    def residual(point: Point) -> Array:
        wanted = np.concatenate(data) + shift @ unknowns.local("parameter", point)
        return evaluation @ unknowns.state.function.x.array - wanted

    halo = Halo(Layout.even(count, parameters.layout.comm), np.concatenate(ids))
    return Squares(maps, residual), halo
