"""Whatever a problem gives as a value, as coefficients of a basis or as UFL for a state field."""

import math
from collections.abc import Container
from numbers import Real
from typing import Any

import numpy as np
import ufl
from dolfinx import fem, la
from ufl.algorithms import extract_arguments, extract_coefficients, extract_type

from hdsa._errors import InputError, suggest
from hdsa._fem.assembly import compile_expression, is_cellwise_constant, is_continuous
from hdsa._fem.bases import Basis
from hdsa._fem.geometry import Domain, Place, vertex_means
from hdsa._fem.model.forms import require_own_mesh
from hdsa._fem.model.nominal_fields import NominalField, on_vertices
from hdsa._fem.state import Part
from hdsa._operators import Array
from hdsa._results import Result
from hdsa._settings import Field, validate


def component_of(given: Any, index: tuple[int, ...], shape: tuple[int, ...]) -> Any:
    """One component of a value for a vector or tensor. A scalar serves for all of them."""
    if not shape:
        return given
    if isinstance(given, list | tuple):
        if len(given) != shape[0]:
            raise InputError(f"a value has {len(given)} components, and should have {shape[0]}.")
        return component_of(given[index[0]], index[1:], shape[1:])
    if isinstance(given, np.ndarray) and given.shape[-len(shape) :] == shape:
        return given.T[index[::-1]]
    flat = int(np.ravel_multi_index(index, shape))
    if isinstance(given, fem.Function) and given.ufl_shape == shape:
        return given.sub(flat).collapse() if given.function_space.num_sub_spaces else given[index]
    if isinstance(given, ufl.core.expr.Expr):
        return given[index] if given.ufl_shape == shape else given
    if callable(given):
        return lambda x: np.broadcast_to(given(x), (math.prod(shape), x.shape[1]))[flat]
    return given


def coefficients(given: Any, basis: Basis, domain: Domain, name: str, what: str) -> Array:
    """For `basis.ids`, from a number, an array, a field, UFL or an earlier result. Collective."""
    if isinstance(given, Result):
        given = control_of(given, name)
    if isinstance(given, Real) and not np.isnan(float(given)):
        return np.full(len(basis.ids), float(given))
    if isinstance(given, np.ndarray | list | tuple):
        array = np.asarray(given, dtype=float)
        if array.shape != (basis.size,) or np.isnan(array).any():
            raise InputError(
                f"{what} of {name} has the shape {array.shape}. Give {basis.size:,} numbers, in "
                "the order of the results on this same mesh, or a field."
            )
        return array[basis.ids]
    if basis.kind == "functions":
        raise InputError(
            f"{name} has no nodes, so give {what} as a number, or {basis.size} of them."
        )
    if _is_own_ufl(given, domain):
        function = fem.Function(basis.space or domain.hats)
        points = function.function_space.element.interpolation_points
        function.interpolate(compile_expression(_on_mesh(given, domain), points, domain.comm))
        function.x.scatter_forward()
        if basis.is_nodal and basis.values is not None:
            return basis.values.T @ function.x.array
        given = function
    field = validate(Field, given, f"{what} of {name}")
    return domain.sampler.values(field, basis.nodes(domain), basis.cell_ids)


def control_of(result: Result, name: str) -> Array:
    controls = result.summary.get("controls", {})
    if result.control is None or name not in controls:
        raise InputError(f"that result has no control {name!r}. {suggest(name, controls)}")
    return result.control[controls[name]["offset"] :][: controls[name]["count"]]


def state_value(given: Any, part: Part, domain: Domain, place: Place | None) -> Any:
    """An expression of the part's shape. Fields are sampled at its nodes in `place`. Collective."""
    if isinstance(given, Real) and given != 0 and part.is_mapped:
        raise InputError(
            f"give {part.name} a vector, or 0. Its element takes the normal or tangential part."
        )
    if isinstance(given, np.ndarray) and given.shape == part.shape:
        given = given.tolist()
    if isinstance(given, Real):
        value = fem.Constant(domain.mesh, np.full(part.shape, given, dtype=float))
    elif _is_own_ufl(given, domain):
        value = given
    else:
        entries = [
            _scalar(component_of(given, index, part.shape), part, domain, place)
            for index in np.ndindex(part.shape)
        ]
        value = tensor_of(entries, part.shape)
    if value.ufl_shape != part.shape:
        raise InputError(f"{part.name} has the shape {part.shape}, its value {value.ufl_shape}.")
    require_own_mesh(value, domain)
    if extract_arguments(value) or extract_type(value, ufl.classes.GeometricFacetQuantity):
        raise InputError(
            f"the value of {part.name} holds a test function or a facet's normal, which have no "
            "value at a node. Write the vector out, or impose it in the residual."
        )
    return _on_mesh(value, domain)


def without_jumps(
    value: Any, part: Part, domain: Domain, place: Place | None, variable: Container[Any]
) -> Any:
    """A Dirichlet or initial value, with data by cell as means at the vertices. Collective."""
    smooth, what = {}, "Dirichlet" if place else "initial"
    for function in extract_coefficients(value) if part.reaches_facets else ():
        element = function.ufl_element()
        if function in variable and not is_continuous(element):
            raise InputError(
                f"the {what} value of {part.name} holds a control or parameter that jumps "
                "between cells, so it has no value at a node. Give that one `nodes: mesh`, a grid "
                "of nodes or `nodes: scalar`; and take a field that varies with model.vertex_field."
            )
        if is_cellwise_constant(element) and len(function.ufl_shape) < 2:
            dofmap = function.function_space.dofmap
            by_cell = function.x.array.reshape(-1, dofmap.bs)[dofmap.list[:, 0]]
            means = place.means(by_cell) if place else _means(domain, by_cell)
            smooth[function] = NominalField(means, on_cells=False).function(domain)
    return ufl.replace(value, smooth) if smooth else value


def _means(domain: Domain, by_cell: Array) -> Array:
    corners = domain.hats.dofmap.list[: domain.owned_cells]
    values = np.repeat(by_cell[: len(corners), None], corners.shape[1], axis=1)
    return vertex_means(domain, corners, values)


def _scalar(given: Any, part: Part, domain: Domain, place: Place | None) -> Any:
    if isinstance(given, Real):
        return fem.Constant(domain.mesh, float(given))
    if _is_own_ufl(given, domain):
        return given
    if isinstance(given, list | tuple):
        raise InputError(f"{part.name} has the shape {part.shape}, and its value has more entries.")
    field, degree = validate(Field, given, part.name), part.space.ufl_element().embedded_superdegree
    if degree <= 1:
        return on_vertices(domain, [field], place, positive=False).function(domain)
    space = fem.functionspace(domain.mesh, ("Lagrange", degree))
    function = fem.Function(space)
    marks = function.x
    marks.array[slice(None) if place is None else place.dofs(space)] = 1
    marks.scatter_reverse(la.InsertMode.add)
    marks.scatter_forward()
    rows = np.flatnonzero(marks.array)
    points = space.tabulate_dof_coordinates()
    function.x.array[rows] = domain.sampler.values(field, points[rows, : domain.dimension])
    return function


def tensor_of(entries: list[Any], shape: tuple[int, ...]) -> Any:
    if not shape:
        return entries[0]
    step = len(entries) // shape[0]
    return ufl.as_tensor(
        [tensor_of(entries[i : i + step], shape[1:]) for i in range(0, len(entries), step)]
    )


def _is_own_ufl(given: Any, domain: Domain) -> bool:
    """Anything of UFL but a function on another mesh, which is sampled as a field."""
    is_foreign = isinstance(given, fem.Function) and given.function_space.mesh is not domain.mesh
    return isinstance(given, ufl.core.expr.Expr) and not is_foreign


def _on_mesh(value: Any, domain: Domain) -> Any:
    """DOLFINx evaluates no expression that is made of numbers alone."""
    if ufl.domain.extract_domains(value):
        return value
    return value + fem.Constant(domain.mesh, np.zeros(value.ufl_shape))
