"""One field of the state, and interpolation into it, whatever its element."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import ufl
from dolfinx import fem

from hdsa._errors import InputError
from hdsa._fem.assembly import compile_expression
from hdsa._operators import Array


@dataclass(frozen=True)
class Part:
    """A field of the state, or one component of it."""

    name: str
    space: Any
    # A function of the whole state's space, which anyone may overwrite.
    scratch: Any

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(self.space.value_shape)

    @property
    def is_mapped(self) -> bool:
        """Whether its unknowns are normal or tangential parts, as in Raviart-Thomas or Nedelec."""
        element = self.space.ufl_element()
        return not (element.sub_elements or element.pullback == ufl.identity_pullback)

    @property
    def reaches_facets(self) -> bool:
        """Whether any of its unknowns belong to a facet, and not all to the cells."""
        top = self.space.mesh.topology.dim
        return len(self.space.dofmap.dof_layout.entity_closure_dofs(top - 1, 0)) > 0

    @property
    def function(self) -> Any:
        """Its part of `scratch`."""
        return fem.Function(self.space, self.scratch.x)

    def compiled(self, value: Any) -> Any:
        """`value`, for evaluation at the points that interpolation needs. Collective."""
        if self.space.ufl_element().is_mixed:
            raise InputError(f"{self.name} has a mixed element; say which component is meant.")
        return compile_expression(
            value, self.space.element.interpolation_points, self.space.mesh.comm
        )

    def interpolated(self, values: Array, cells: Array) -> Array:
        """The state's array, from values by cell, point and component, until the next call.

        Only the entries of `cells` mean anything. Of those that share one, the last decides.
        """
        by_component = np.ascontiguousarray(values.reshape(-1, math.prod(self.shape)).T)
        self.function.interpolate(lambda _: by_component, cells)
        return self.scratch.x.array
