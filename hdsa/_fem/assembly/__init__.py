"""Deriving, compiling and assembling forms."""

from hdsa._fem.assembly.elements import (
    element_of,
    is_cellwise_constant,
    is_continuous,
    names_element,
)
from hdsa._fem.assembly.forms import (
    SAFE_DEGREE,
    Derivatives,
    with_fixed_quadrature,
    with_vertex_quadrature,
)
from hdsa._fem.assembly.jit import compile_expression, compile_form
from hdsa._fem.assembly.kinks import kinks_in
from hdsa._fem.assembly.matrices import (
    Assembler,
    local_size,
    local_vector,
    narrow_indices,
    sandwich,
    selection,
    unrolled_dofs,
)

__all__ = [
    "SAFE_DEGREE",
    "Assembler",
    "Derivatives",
    "compile_expression",
    "compile_form",
    "element_of",
    "is_cellwise_constant",
    "is_continuous",
    "kinks_in",
    "local_size",
    "local_vector",
    "names_element",
    "narrow_indices",
    "sandwich",
    "selection",
    "unrolled_dofs",
    "with_fixed_quadrature",
    "with_vertex_quadrature",
]
