"""Turning forms into machine code: FFCx writes the C, and one call of the compiler builds it.

DOLFINx's own route builds a Python extension through setuptools, which takes three times as long,
and its cache breaks when a job is killed or two compile at once.
"""

import platform
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import cffi
import ffcx.codegeneration.jit as ffcx_jit
import ufl
from dolfinx import fem, jit
from ffcx import codegeneration, compiler, get_options, naming

from hdsa._collective import together
from hdsa._native import built_library, loaded
from hdsa._operators import Array, Comm


def compile_form(form: ufl.Form, comm: Comm) -> Any:
    """Collective."""
    with _in_place_of_dolfinx_jit():
        return fem.form(form, jit_comm=comm)


def compile_expression(expression: Any, points: Array, comm: Comm) -> Any:
    """For evaluation at reference `points` of each cell. Collective."""
    with _in_place_of_dolfinx_jit():
        return fem.Expression(expression, points, comm=comm)


@contextmanager
def _in_place_of_dolfinx_jit() -> Iterator[None]:
    """An Expression has no argument through which to hand it compiled code."""
    original, jit.ffcx_jit = jit.ffcx_jit, _compile
    try:
        yield
    finally:
        jit.ffcx_jit = original


def _compile(
    comm: Comm, source: Any, form_compiler_options: dict[str, Any], jit_options: None
) -> tuple[Any, Any, tuple[None, None]]:
    """What `dolfinx.jit.ffcx_jit` returns: the UFCx object, a holder of its FFI, and no text."""
    options, settings = get_options(form_compiler_options), jit.get_options()
    flags = [
        "-std=c17",
        *settings["cffi_extra_compile_args"],
        *(f"-l{name}" for name in ["m", *(settings["cffi_libraries"] or [])]),
    ]
    tag = repr((sorted(options.items()), flags, platform.system(), platform.machine()))
    folder = settings["cache_dir"] / "hdsa" / naming.compute_signature([source], tag)
    flags.append(f"-I{codegeneration.get_include_path()}")
    # The others then find the first rank's library, unless their node has a cache of its own.
    for has_turn in (comm.rank == 0, comm.rank > 0):
        with together(comm):
            if has_turn:
                path = built_library(folder, lambda: _code(source, options), flags)
                address = _library(path).compiled
    kind = "ufcx_form *" if isinstance(source, ufl.Form) else "ufcx_expression *"
    return _ffi().cast(kind, address)[0], SimpleNamespace(ffi=_ffi()), (None, None)


def _code(source: Any, options: dict[str, Any]) -> str:
    """C in which `compiled` points to the form or the expression."""
    (_, code), _ = compiler.compile_ufl_objects([source], namespace="hdsa", options=options)
    is_form = isinstance(source, ufl.Form)
    name = (
        naming.form_name(source, 0, "hdsa") if is_form else naming.expression_name(source, "hdsa")
    )
    return f"{code}\nvoid *compiled = &{name};\n"


@cache
def _library(path: Path) -> Any:
    """Kept, because a form that is still in use must not lose its code."""
    return loaded(path, _ffi().dlopen)


@cache
def _ffi() -> Any:
    ffi = cffi.FFI()
    ffi.cdef(
        ffcx_jit.UFC_HEADER_DECL.format("float64")
        + ffcx_jit.UFC_INTEGRAL_DECL
        + ffcx_jit.UFC_FORM_DECL
        + ffcx_jit.UFC_EXPRESSION_DECL
        + "extern void *compiled;"
    )
    return ffi
