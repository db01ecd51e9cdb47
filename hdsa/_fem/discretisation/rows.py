"""The rows h of the Lagrangian: the constraints, and after them the observations."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import ufl
from dolfinx import fem
from scipy import sparse

from hdsa._fem.assembly import Derivatives, with_fixed_quadrature
from hdsa._fem.discretisation.unknowns import Maps, Unknowns
from hdsa._fem.model import Constraint, Definition, Observation
from hdsa._operators import Array
from hdsa._optimality.system import Point, Rows, Unknown


@dataclass(frozen=True)
class Integral:
    """A constraint on an integral. In the Lagrangian its form is multiplied by `multiplier`."""

    row: int
    forms: Derivatives
    multiplier: Any


class FormRows:
    """Each rank has a part of the rows in the multipliers' halo. All is collective."""

    def __init__(self, stated: Definition, unknowns: Unknowns) -> None:
        self._unknowns, self._halo = unknowns, unknowns.halos["multiplier"]
        constraints, observations = stated.constraints, stated.observations
        data = [np.sqrt(each.weights) * each.data for each in observations]
        self.limits = Rows(
            np.concatenate([[], *(each.lower for each in constraints), *data]),
            np.concatenate([[], *(each.upper for each in constraints), *data]),
            [label for each in constraints for label in each.labels],
        )
        parts = [*map(self._of_constraint, constraints), *map(self._of_observation, observations)]
        heights = [len(each.mine) for each in constraints] + [len(o.mine) for o in observations]
        # The affine rows, by the state's whole array and by the other unknowns directly.
        self._direct: Maps = {key: _stacked(parts, key, heights) for part in parts for key in part}
        starts = np.cumsum([0, *heights])
        self.integrals = [
            Integral(
                int(start),
                Derivatives(with_fixed_quadrature(each.form), stated.domain.comm),
                fem.Constant(stated.domain.mesh, 0.0),
            )
            for start, each in zip(starts, constraints, strict=False)
            if each.form is not None
        ]

    def _of_constraint(self, constraint: Constraint) -> Maps:
        if constraint.evaluation is not None:
            return {"state": _without_dust(constraint.evaluation)}
        controls = self._unknowns.controls
        terms = [
            controls.widened(each.name, constraint.weights[each.name][:, each.basis.ids])
            for each in controls.quantities
            if each.name in constraint.weights
        ]
        shares = sparse.diags_array(controls.shares(), format="csr")
        return {"control": sum(terms[1:], terms[0]) @ shares} if terms else {}

    def _of_observation(self, observation: Observation) -> Maps:
        roots = np.sqrt(observation.weights[observation.mine])
        evaluation = _without_dust(observation.evaluation)
        maps: Maps = {"state": sparse.diags_array(roots, format="csr") @ evaluation}
        if observation.parameter is not None:
            slopes = sparse.diags_array(-roots * observation.slopes[observation.mine], format="csr")
            maps["parameter"] = self._unknowns.parameters.widened(observation.parameter, slopes)
        return maps

    @cached_property
    def maps(self) -> Maps:
        """The affine rows by each unknown."""
        maps: Maps = {key: matrix for key, matrix in self._direct.items() if key != "state"}
        for unknown, inner in self._unknowns.state_slot.maps.items():
            if "state" in self._direct:
                term = self._direct["state"] @ inner
                maps[unknown] = maps[unknown] + term if unknown in maps else term
        return maps

    def weighted_integrals(self) -> ufl.Form:
        return sum((each.multiplier * each.forms.form() for each in self.integrals), ufl.Form([]))

    def move_to(self, point: Point) -> None:
        self._unknowns.move_to(point)
        if self.integrals:
            multipliers = self._unknowns.local("multiplier", point)
            for each in self.integrals:
                each.multiplier.value = multipliers[each.row]

    def values(self, point: Point) -> Array:
        unknowns, layout = self._unknowns, self._halo.layout
        self.move_to(point)
        part = np.zeros(len(self._halo.ids))
        for key, matrix in self._direct.items():
            is_state = key == "state"
            part += matrix @ (
                unknowns.state.function.x.array if is_state else unknowns.local(key, point)
            )
        for each in self.integrals:
            part[each.row] = fem.assemble_scalar(each.forms.compiled())
        return layout.sum(np.bincount(self._halo.ids, part, layout.size))

    def derivative(self, unknown: Unknown) -> list[sparse.csr_array]:
        """The terms of this rank's part, at the point that the functions were moved to."""
        terms = [self.maps[unknown]] if unknown in self.maps else []
        for each in self.integrals:
            if (vector := self._unknowns.gradient(each.forms, unknown)) is not None:
                place = sparse.csr_array(([1.0], ([each.row], [0])), (len(self._halo.ids), 1))
                terms.append(place @ sparse.csr_array(vector[None]))
        return terms


def _without_dust(evaluation: sparse.csr_array) -> sparse.csr_array:
    """A point on a fixed boundary sees the inside through rounding, which a tiny α exploits."""
    floors = np.repeat(1e-11 * abs(evaluation).sum(axis=1), np.diff(evaluation.indptr))
    kept = evaluation.data * (abs(evaluation.data) > floors)
    return sparse.csr_array((kept, evaluation.indices, evaluation.indptr), evaluation.shape)


def _stacked(parts: list[Maps], key: Unknown, heights: list[int]) -> sparse.csr_array:
    width = next(part[key].shape[1] for part in parts if key in part)
    blocks = [
        part[key] if key in part else sparse.csr_array((height, width))
        for part, height in zip(parts, heights, strict=True)
    ]
    return sparse.vstack(blocks, format="csr")
