"""Dirichlet values and initial values of the state. All functions are collective."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import ufl
from ufl.algorithms import extract_coefficients

from hdsa._errors import InputError
from hdsa._fem.assembly import compile_form, local_vector, unrolled_dofs
from hdsa._fem.geometry import Place, require_anchored
from hdsa._fem.model.definition import Definition, require_new
from hdsa._fem.model.stepping import Stepping
from hdsa._fem.model.values import state_value, without_jumps
from hdsa._fem.state import Part, StateSpace, dirichlet_condition, initial_condition


def fix(stated: Definition, part: Part, place: Place, value: Any) -> None:
    value = _at_nodes(stated, state_value(value, part, stated.domain, place), part, place)
    stated.conditions.append(dirichlet_condition(part, place, value))


def start(stated: Definition, stepping: Stepping, name: str, part: Part, value: Any) -> None:
    value = state_value(stepping.clock.at(0, value, name), part, stated.domain, None)
    later = {each.function for each in stated.controls if each.schedule and each.schedule.rest}
    later |= {each.function for each in stated.parameters if each.values_at}
    if stepping.moves(value) or later.intersection(extract_coefficients(value)):
        raise InputError(
            f"the initial value of {name} holds something that varies in time. Give a control "
            "there `during='start'`, and a field its value at t = 0."
        )
    require_new(name, stepping.initial)
    stepping.initial[name] = initial_condition(part, _at_nodes(stated, value, part, None))


def require_all_anchored(
    stated: Definition, state: StateSpace, leaks: Iterable[ufl.Form], key: str
) -> None:
    conditions, domain = stated.conditions, stated.domain
    if conditions and domain.is_box and not domain.has_holes:
        return
    anchors = [np.empty(0, dtype=int), *(c.place.vertices for c in conditions if c.place)]
    for leak in (stated.forms.residual(each, state) for each in leaks):
        if not leak.empty():
            is_touched = local_vector(compile_form(leak, domain.comm)) != 0
            cells = is_touched[unrolled_dofs(state.space, slice(None))].any(axis=1)
            anchors.append(domain.hats.dofmap.list[cells].ravel())
    require_anchored(domain, np.concatenate(anchors), key)


def _at_nodes(stated: Definition, value: Any, part: Part, place: Place | None) -> Any:
    variable = {each.function for each in (*stated.controls, *stated.parameters)}
    variable.update(stated.stepping.varying if stated.stepping else ())
    return without_jumps(value, part, stated.domain, place, variable)
