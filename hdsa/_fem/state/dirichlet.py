"""Dirichlet values as a lifting: the state's array is its free part plus g(z, θ)."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import ufl
from dolfinx import fem
from scipy import sparse
from ufl.algorithms import expand_derivatives, extract_coefficients

from hdsa._errors import InputError
from hdsa._fem.assembly import narrow_indices
from hdsa._fem.geometry import Boundary, Domain
from hdsa._fem.state.state_space import Part, StateSpace, unrolled_dofs
from hdsa._operators import Array


@dataclass(frozen=True)
class Condition:
    part: Part
    boundary: Boundary
    value: Any


@dataclass(frozen=True)
class _Nodes:
    """The degrees of freedom that one condition decides, each with a cell to evaluate it in."""

    condition: Condition
    dofs: Array
    cells: Array
    # Which of its cell's values each one is.
    places: Array


class Lifting:
    """Where conditions overlap, the later one gives the value and its derivatives. Collective."""

    def __init__(self, domain: Domain, state: StateSpace, conditions: list[Condition]) -> None:
        self._domain, self._size = domain, state.size
        winner = np.full(state.size, -1)
        for number, condition in enumerate(conditions):
            space = condition.part.space
            nodes = fem.locate_dofs_topological(
                space, domain.dimension - 1, condition.boundary.facets
            )
            winner[nodes[:, None] * space.dofmap.bs + np.arange(space.dofmap.bs)] = number
        self.is_fixed = winner >= 0
        self._nodes = [_nodes(each, winner == number) for number, each in enumerate(conditions)]
        self._values = [each.part.at_nodes(each.value, domain) for each in conditions]

    def values(self) -> Array:
        """g, from the present values of the functions in it."""
        lifted = np.zeros(self._size)
        for nodes, expression in zip(self._nodes, self._values, strict=True):
            lifted[nodes.dofs] = self._evaluate(nodes, expression, 1)[:, 0]
        return lifted

    def derivative(self, function: Any) -> sparse.csr_array | None:
        """∂g/∂f for a function f of the domain's hats; None if g does not depend on it."""
        hats, total = self._domain.hats, None
        for nodes in self._nodes:
            part, value = nodes.condition.part, nodes.condition.value
            if function not in extract_coefficients(value):
                continue
            slope = expand_derivatives(ufl.derivative(value, function, ufl.TestFunction(hats)))
            columns = hats.dofmap.list[nodes.cells]
            entries = self._evaluate(nodes, part.at_nodes(slope, self._domain), columns.shape[1])
            where = (np.repeat(nodes.dofs, columns.shape[1]), columns.ravel())
            shape = (self._size, len(self._domain.vertices))
            matrix = narrow_indices(sparse.csr_array((entries.ravel(), where), shape=shape))
            total = matrix if total is None else total + matrix
        return total

    def _evaluate(self, nodes: _Nodes, expression: Any, width: int) -> Array:
        if not len(nodes.dofs):
            return np.empty((0, width))
        cells, position = np.unique(nodes.cells, return_inverse=True)
        found = expression.eval(self._domain.mesh, cells.astype(np.int32))
        return found.reshape(len(cells), -1, width)[position, nodes.places]


def _nodes(condition: Condition, is_decided: Array) -> _Nodes:
    table = unrolled_dofs(condition.part.space, slice(None))
    cells, places = np.nonzero(is_decided[table])
    dofs, first = np.unique(table[cells, places], return_index=True)
    return _Nodes(condition, dofs, cells[first], places[first])


def require_supported(
    condition: Condition, state: Any, controls: list[Any], others: list[Any]
) -> None:
    """The lifting has no second derivatives, so g may not need any."""
    inside = extract_coefficients(condition.value)
    if state in inside:
        raise InputError(f"the Dirichlet value of {condition.part.name} depends on the state.")
    for control in set(controls).intersection(inside):
        direction = ufl.Coefficient(control.ufl_function_space())
        slope = expand_derivatives(ufl.derivative(condition.value, control, direction))
        if set(extract_coefficients(slope)).intersection(controls + others):
            raise InputError(
                f"the Dirichlet value of {condition.part.name} must be linear in the controls, "
                "with a factor that holds no parameter. Impose it in the residual instead."
            )
