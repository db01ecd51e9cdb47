"""Deriving, compiling and assembling forms."""

from hdsa._fem.assembly.forms import Derivatives, with_fixed_quadrature, with_vertex_quadrature
from hdsa._fem.assembly.jit import compile_expression, compile_form
from hdsa._fem.assembly.kinks import kinks_in
from hdsa._fem.assembly.matrices import (
    Assembler,
    local_size,
    local_vector,
    narrow_indices,
    sandwich,
    selection,
)

__all__ = [
    "Assembler",
    "Derivatives",
    "compile_expression",
    "compile_form",
    "kinks_in",
    "local_size",
    "local_vector",
    "narrow_indices",
    "sandwich",
    "selection",
    "with_fixed_quadrature",
    "with_vertex_quadrature",
]
