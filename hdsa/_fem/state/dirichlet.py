"""Dirichlet values as a lifting: the state's array is its free part plus g(z, θ)."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import ufl
from dolfinx import la
from scipy import sparse
from ufl.algorithms import expand_derivatives, extract_coefficients

from hdsa._errors import InputError
from hdsa._fem.assembly import local_size, narrow_indices, unrolled_dofs
from hdsa._fem.geometry import POINT, Domain, Place
from hdsa._fem.state.part import Part
from hdsa._fem.state.state_space import StateSpace
from hdsa._operators import Array
from hdsa._progress import warn


@dataclass(frozen=True)
class Condition:
    part: Part
    # None for an initial state, which holds everywhere.
    place: Place | None
    value: Any
    # The entries of the state's local array that it fixes.
    dofs: Array


def dirichlet_condition(part: Part, place: Place, value: Any) -> Condition:
    """Collective."""
    is_pinned_in_cell = list(place.counts) == [POINT] and not part.reaches_facets
    nodes = _nearest_nodes(part, place) if is_pinned_in_cell else place.dofs(part.space)
    marks, width = part.scratch.x, part.space.dofmap.bs
    marks.array[:] = 0
    marks.array[nodes[:, None] * width + np.arange(width)] = 1
    marks.scatter_reverse(la.InsertMode.add)
    marks.scatter_forward()
    dofs = np.flatnonzero(marks.array)
    if not place.domain.comm.allreduce(len(dofs)):
        raise InputError(
            f"this Dirichlet condition fixes nothing: the element of {part.name} has no unknowns "
            f"on the {place.noun} of {place.label!r}. Impose the value in the residual, as by "
            "Nitsche's method, or use an element that has some."
        )
    return Condition(part, place, value, dofs)


def initial_condition(part: Part, value: Any) -> Condition:
    return Condition(part, None, value, np.unique(unrolled_dofs(part.space, slice(None))))


def _nearest_nodes(part: Part, place: Place) -> Array:
    """For a discontinuous field: at each point, the nearest node of the first cell around it."""
    domain, halo = place.domain, place.domain.all_vertices
    cells, corners = np.nonzero(np.isin(domain.hats.dofmap.list, place.points))
    vertices = domain.hats.dofmap.list[cells, corners]
    first = np.full(len(halo.ids), np.iinfo(np.int64).max)
    np.minimum.at(first, vertices, domain.cell_ids[cells])
    is_first = halo.fetch(halo.least(first))[vertices] == domain.cell_ids[cells]
    ends = domain.hats.element.interpolation_points[corners[is_first]]
    distances = np.linalg.norm(ends[:, None] - part.space.element.interpolation_points, axis=2)
    table = unrolled_dofs(part.space, cells[is_first])
    table = table.reshape(len(table), distances.shape[1], table.shape[1] // distances.shape[1])
    return np.unique(table[np.arange(len(table)), distances.argmin(axis=1)] // part.space.dofmap.bs)


@dataclass(frozen=True)
class _Nodes:
    """The degrees of freedom that one condition decides, and cells that hold them all."""

    condition: Condition
    dofs: Array
    cells: Array
    # For each degree of freedom, the last of those cells that holds it.
    holders: Array


class Lifting:
    """Where conditions overlap, the later one gives the value and its derivatives. Collective."""

    def __init__(self, domain: Domain, state: StateSpace, conditions: list[Condition]) -> None:
        self._domain, self._size = domain, state.size
        winner = np.full(state.size, -1)
        for number, condition in enumerate(conditions):
            winner[condition.dofs] = number
        self.is_fixed = winner >= 0
        self._nodes = [_nodes(each, winner == number) for number, each in enumerate(conditions)]
        self._slopes: dict[tuple[int, Any], Any] = {}
        self._values = [each.part.compiled(each.value) for each in conditions]
        for each, nodes in zip(conditions, self._nodes, strict=True):
            if each.place is not None and not domain.comm.allreduce(len(nodes.dofs)):
                warn(
                    f"The Dirichlet condition for {each.part.name} on {each.place.label!r} has no "
                    "effect, since later ones cover all of it. Remove it, or state it after them."
                )

    def values(self) -> Array:
        """g, from the present values of the functions in it."""
        lifted = np.zeros(self._size)
        for nodes, expression in zip(self._nodes, self._values, strict=True):
            lifted[nodes.dofs] = self._evaluate(nodes, expression, 1)[:, 0]
        return lifted

    def derivative(self, function: Any) -> sparse.csr_array | None:
        """∂g/∂f for a scalar function f; None if g does not depend on it."""
        space, total = function.function_space, None
        for number, nodes in enumerate(self._nodes):
            part, value = nodes.condition.part, nodes.condition.value
            if function not in extract_coefficients(value):
                continue
            if (number, function) not in self._slopes:
                slope = ufl.derivative(value, function, ufl.TestFunction(space))
                self._slopes[number, function] = part.compiled(expand_derivatives(slope))
            columns = space.dofmap.list[nodes.holders]
            entries = self._evaluate(nodes, self._slopes[number, function], columns.shape[1])
            where = (np.repeat(nodes.dofs, columns.shape[1]), columns.ravel())
            shape = (self._size, local_size(space))
            matrix = narrow_indices(sparse.csr_array((entries.ravel(), where), shape=shape))
            total = matrix if total is None else total + matrix
        return total

    def _evaluate(self, nodes: _Nodes, expression: Any, width: int) -> Array:
        """A column for each of an expression's `width` test functions in a cell."""
        if not len(nodes.dofs):
            return np.empty((0, width))
        part, cells = nodes.condition.part, nodes.cells
        found = expression.eval(self._domain.mesh, cells).reshape(-1, width)
        return np.column_stack([part.interpolated(each, cells)[nodes.dofs] for each in found.T])


def _nodes(condition: Condition, is_decided: Array) -> _Nodes:
    table = unrolled_dofs(condition.part.space, slice(None))
    cells, places = np.nonzero(is_decided[table])
    dofs, last = np.unique(table[cells, places][::-1], return_index=True)
    holders = cells[::-1][last]
    return _Nodes(condition, dofs, np.unique(holders).astype(np.int32), holders)


def require_supported(
    condition: Condition, states: list[Any], controls: list[Any], others: list[Any]
) -> None:
    """The lifting has no second derivatives, so g may not need any."""
    inside = extract_coefficients(condition.value)
    what = f"the {'Dirichlet' if condition.place else 'initial'} value of {condition.part.name}"
    if set(states).intersection(inside):
        raise InputError(f"{what} depends on the state.")
    for control in set(controls).intersection(inside):
        direction = ufl.Coefficient(control.ufl_function_space())
        slope = expand_derivatives(ufl.derivative(condition.value, control, direction))
        if set(extract_coefficients(slope)).intersection(controls + others):
            raise InputError(
                f"{what} must be linear in the controls, "
                "with a factor that holds no parameter. Impose it in the residual instead."
            )
