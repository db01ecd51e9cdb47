"""The state: one function, perhaps mixed, whose parts have names."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import basix.ufl
import numpy as np
import ufl
from dolfinx import fem
from scipy import sparse

from hdsa._errors import InputError, suggest
from hdsa._fem.assembly import compile_expression, local_size, narrow_indices
from hdsa._fem.geometry import Domain, Located
from hdsa._operators import Array


def unrolled_dofs(space: Any, cells: Array | slice) -> Array:
    """Each cell's entries in the array of the whole function."""
    nodes, width = space.dofmap.list[cells], space.dofmap.bs
    return (nodes[:, :, None] * width + np.arange(width)).reshape(
        len(nodes), nodes.shape[1] * width
    )


@dataclass(frozen=True)
class Part:
    """A field of the state, or one component of it."""

    name: str
    space: Any

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(self.space.ufl_element().reference_value_shape)

    @property
    def nodes(self) -> Array:
        """The reference points at which the degrees of freedom are values."""
        element = self.space.element.basix_element
        if element.family != basix.ElementFamily.P or not element.interpolation_is_identity:
            raise InputError(
                f"{self.name} is no Lagrange field, so it has no values at points. Impose its "
                "boundary values and observations in the forms."
            )
        return element.points

    def at_nodes(self, value: Any, domain: Domain) -> Any:
        """`value`, compiled for evaluation at the nodes of cells. Collective."""
        return compile_expression(value, self.nodes, domain.comm)

    def as_ufl(self, value: Any, domain: Domain) -> Any:
        """A number, a sequence or an expression, as an expression of this part's shape."""
        if np.isscalar(value):
            value = fem.Constant(domain.mesh, np.full(self.shape, value, dtype=float))
        value = ufl.as_tensor(value) if isinstance(value, list | tuple) else ufl.as_ufl(value)
        if value.ufl_shape != self.shape:
            raise InputError(
                f"{self.name} has the shape {self.shape}, its value {value.ufl_shape}."
            )
        return value


class StateSpace:
    def __init__(self, domain: Domain, elements: Mapping[str, Any]) -> None:
        self._domain = domain
        parts = [_element(element, domain) for element in elements.values()]
        self.is_mixed = len(parts) > 1
        whole = basix.ufl.mixed_element(parts) if self.is_mixed else parts[0]
        is_hats = whole == domain.hats.ufl_element()
        self.space = domain.hats if is_hats else fem.functionspace(domain.mesh, whole)
        self.names = list(elements)
        self.function, self.adjoint = fem.Function(self.space), fem.Function(self.space)
        self.test = ufl.TestFunction(self.space)
        self.size = local_size(self.space)
        self.guess = np.zeros(self.size)

    @property
    def is_scalar(self) -> bool:
        element = self.space.ufl_element()
        return not self.is_mixed and not element.reference_value_shape and not element.discontinuous

    def part(self, name: str, component: int | None = None) -> Part:
        if name not in self.names:
            raise InputError(f"the state has no field {name!r}. {suggest(name, self.names)}")
        space = self.space.sub(self.names.index(name)) if self.is_mixed else self.space
        if component is None:
            return Part(name, space)
        if not 0 <= component < space.num_sub_spaces:
            raise InputError(f"{name} has no component {component}.")
        return Part(f"{name}[{component}]", space.sub(component))

    def set_guess(self, part: Part, value: Any) -> None:
        domain = self._domain
        cells = np.arange(len(domain.cell_ids), dtype=np.int32)
        found = part.at_nodes(part.as_ufl(value, domain), domain).eval(domain.mesh, cells)
        self.guess[unrolled_dofs(part.space, cells).ravel()] = found.ravel()

    def evaluation(self, part: Part, located: Located) -> sparse.csr_array:
        """The matrix from the state's local array to its values at this rank's points."""
        if part.shape:
            raise InputError(f"{part.name} is a vector; say which component is observed.")
        count, width = len(located.mine), len(part.nodes)
        element = part.space.element.basix_element
        values = element.tabulate(0, located.reference)[0].ravel() if count else np.empty(0)
        parts = (
            values,
            unrolled_dofs(part.space, located.cells).ravel(),
            np.arange(count + 1) * width,
        )
        return narrow_indices(sparse.csr_array(parts, shape=(count, self.size)))

    def at_vertices(self, name: str, array: Array) -> Array:
        """One field of a state or adjoint, interpolated at the local vertices."""
        if self.space is self._domain.hats:
            return array
        function = fem.Function(self.space)
        function.x.array[:] = array
        field = function.sub(self.names.index(name)) if self.is_mixed else function
        shape = field.ufl_shape
        linear = fem.Function(fem.functionspace(self._domain.mesh, ("Lagrange", 1, shape)))
        cells = np.arange(len(self._domain.cell_ids), dtype=np.int32)
        linear.interpolate(field, cells)
        by_dof = linear.x.array.reshape(len(self._domain.vertices), -1)
        values = np.empty_like(by_dof)
        values[self._domain.hats.dofmap.list] = by_dof[linear.function_space.dofmap.list]
        return values if shape else values[:, 0]


def _element(element: Any, domain: Domain) -> Any:
    if not isinstance(element, tuple):
        return element
    family, degree, *shape = element
    return basix.ufl.element(
        family, domain.mesh.basix_cell(), degree, shape=next(iter(shape), None)
    )
