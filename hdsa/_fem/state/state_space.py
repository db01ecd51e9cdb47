"""The state: one function, perhaps mixed, whose parts have names; and perhaps some real numbers."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import basix.ufl
import numpy as np
import ufl
from dolfinx import fem
from scipy import sparse

from hdsa._errors import InputError, suggest
from hdsa._fem.assembly import element_of, is_continuous, local_size, narrow_indices, unrolled_dofs
from hdsa._fem.geometry import Domain, Located
from hdsa._fem.state.part import Part
from hdsa._results import in_three_dimensions


@dataclass(frozen=True, eq=False)
class RealUnknown:
    """A number or vector of the state. DOLFINx cannot mix it with fields, so it stands apart."""

    name: str
    function: Any
    # It serves as the test function too, since a form has room for only one of those.
    adjoint: Any
    # The functional that it equals, if it is an integral.
    integral: ufl.Form | None


class StateSpace:
    def __init__(self, domain: Domain, elements: Mapping[str, Any]) -> None:
        self._domain = domain
        given = {name: element_of(element, domain.mesh) for name, element in elements.items()}
        self.names = [name for name, element in given.items() if not element.is_real]
        if not self.names:
            raise InputError("the state needs a field, and these are all real numbers.")
        parts = [given[name] for name in self.names]
        self.is_mixed = len(parts) > 1
        whole = basix.ufl.mixed_element(parts) if self.is_mixed else parts[0]
        is_hats = whole == domain.hats.ufl_element()
        self.space = domain.hats if is_hats else fem.functionspace(domain.mesh, whole)
        self.function, self.adjoint = fem.Function(self.space), fem.Function(self.space)
        self.test = ufl.TestFunction(self.space)
        self.size = local_size(self.space)
        self.guess = np.zeros(self.size)
        self.reals: list[RealUnknown] = []
        for name, element in given.items():
            if element.is_real:
                self.add_real(name, element)

    @property
    def is_scalar(self) -> bool:
        element = self.space.ufl_element()
        is_alone = not (self.is_mixed or self.reals or element.reference_value_shape)
        return is_alone and is_continuous(element)

    @cached_property
    def scratch(self) -> Any:
        return fem.Function(self.space)

    def add_real(self, name: str, element: Any, integral: ufl.Form | None = None) -> RealUnknown:
        space = fem.functionspace(self._domain.mesh, element)
        self.reals.append(RealUnknown(name, fem.Function(space), fem.Function(space), integral))
        return self.reals[-1]

    def fields_of(self, function: Any) -> dict[str, Any]:
        """A function or test function of the whole space, as UFL for each field."""
        return dict(
            zip(self.names, ufl.split(function) if self.is_mixed else [function], strict=True)
        )

    def part(self, name: str, component: int | None = None) -> Part:
        if any(each.name == name for each in self.reals):
            raise InputError(f"{name} is a real number, and this needs a field of the state.")
        if name not in self.names:
            raise InputError(f"the state has no field {name!r}. {suggest(name, self.names)}")
        space = self.space.sub(self.names.index(name)) if self.is_mixed else self.space
        part = Part(name, space, self.scratch)
        if component is None:
            return part
        if part.is_mapped:
            raise InputError(
                f"the unknowns of {name} are its normal or tangential parts, and no components. "
                "Give a whole vector."
            )
        if not 0 <= component < space.num_sub_spaces:
            raise InputError(f"{name} has no component {component}.")
        return Part(f"{name}[{component}]", space.sub(component), self.scratch)

    def set_guess(self, part: Part, value: Any) -> None:
        """Collective."""
        cells = np.arange(len(self._domain.cell_ids), dtype=np.int32)
        found = part.interpolated(part.compiled(value).eval(self._domain.mesh, cells), cells)
        dofs = unrolled_dofs(part.space, cells)
        self.guess[dofs] = found[dofs]

    def reading(self, name: str, component: int | None, located: Located) -> sparse.csr_array:
        """The matrix from the state's local array to a field's values at this rank's points."""
        part = self.part(name)
        if not part.is_mapped or component is None:
            return self.evaluation(self.part(name, component), located)
        if not 0 <= component < np.prod(part.shape):
            raise InputError(f"{name} has no component {component}.")
        return self._probed(part, component, located)

    def evaluation(self, part: Part, located: Located) -> sparse.csr_array:
        """As `reading`, for a part that is scalar."""
        if part.shape:
            raise InputError(f"{part.name} is a vector; say which component is observed.")
        if part.space.element.needs_dof_transformations:
            return self._probed(part, 0, located)
        return located.evaluation(part.space, self.size)

    def _probed(self, part: Part, component: int, located: Located) -> sparse.csr_array:
        """Evaluates one basis function after another, so DOLFINx does the mapping."""
        domain, dofs = self._domain, unrolled_dofs(part.space, located.cells)
        function, array, values = part.function, self.scratch.x.array, np.zeros(dofs.shape)
        array[:] = 0
        for row, (cell, reference) in enumerate(zip(located.cells, located.reference, strict=True)):
            corners = domain.vertices[domain.hats.dofmap.list[cell]]
            weights = domain.hats.element.basix_element.tabulate(0, reference[None])[0, :, :, 0]
            for column, dof in enumerate(dofs[row]):
                array[dof] = 1
                found = function.eval(in_three_dimensions(weights @ corners), np.array([cell]))
                values[row, column], array[dof] = found.ravel()[component], 0
        parts = (values.ravel(), dofs.ravel(), np.arange(len(dofs) + 1) * dofs.shape[1])
        return narrow_indices(sparse.csr_array(parts, shape=(len(dofs), self.size)))
