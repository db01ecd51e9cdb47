"""The solution and the observations as datasets for the output."""

import math
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np
from dolfinx import fem

from hdsa._fem.assembly import compile_expression, is_cellwise_constant
from hdsa._fem.bases import cells
from hdsa._fem.discretisation.discretise import Discretisation
from hdsa._fem.discretisation.trajectories import TrajectoryLagrangian
from hdsa._fem.geometry import Domain, vertex_means
from hdsa._fem.model import NominalField, Observation
from hdsa._fem.state import StateSpace
from hdsa._operators import Array
from hdsa._optimality.system import Point
from hdsa._results import Dataset, in_three_dimensions


def solution_dataset(
    problem: Discretisation, optimal: Point, uncontrolled: Point, is_frame: bool = False
) -> Dataset:
    """The state, the adjoint, the controls and the nominal fields. Collective.

    What is constant on cells is cell data. All else is given at the vertices, and where it jumps,
    as the mean over the cells around each. A frame of a time series has no adjoint and no fields.
    """
    stated, unknowns = problem.stated, problem.lagrangian.unknowns
    state, domain = unknowns.state, stated.domain
    unknowns.move_to(uncontrolled)
    before = _fields(state, state.function, domain)
    unknowns.move_to(optimal)
    after, adjoints = (_fields(state, each, domain) for each in (state.function, state.adjoint))
    shown = {}
    for name in state.names:
        shown[name], shown[f"uncontrolled_{name}"] = after[name], before[name]
        if not is_frame:
            shown[f"adjoint_{name}" if state.is_mixed else "adjoint"] = adjoints[name]
    for real in state.reals:
        values = np.tile(real.function.x.array, (len(domain.vertices), 1))
        shown.setdefault(real.name, NominalField(values, on_cells=False))
    for control in stated.controls:
        function = control.function
        shown.setdefault(control.name, _sampled(function, function.ufl_element(), domain))
    for name, field in stated.fields.items():
        if field.support is None and not is_frame:
            shown.setdefault(name, field)
    halo, whole = domain.all_vertices, domain.dataset()
    order = cells.in_source_order(domain, np.arange(domain.owned_cells))
    point_data, cell_data = {}, {}
    for name, field in shown.items():
        if field.on_cells:
            cell_data[name] = _for_vtk(order.add_up(field.values[: domain.owned_cells]))
        else:
            point_data[name] = _for_vtk(halo.place(field.values))
    return replace(
        whole, cells=order.add_up(whole.cells), point_data=point_data, cell_data=cell_data
    )


def _fields(state: StateSpace, function: Any, domain: Domain) -> dict[str, NominalField]:
    return {
        name: _sampled(field, state.part(name).space.ufl_element(), domain)
        for name, field in state.fields_of(function).items()
    }


def _sampled(field: Any, element: Any, domain: Domain) -> NominalField:
    if isinstance(field, fem.Function) and field.function_space is domain.hats:
        return NominalField(field.x.array.copy(), on_cells=False)
    corners = domain.hats.dofmap.list[: domain.owned_cells]
    expression = compile_expression(field, domain.hats.element.interpolation_points, domain.comm)
    values = expression.eval(domain.mesh, np.arange(len(corners), dtype=np.int32))
    if field.ufl_shape == (2, 2):  # VTK's tensors are 3 by 3.
        values = np.pad(values, ((0, 0), (0, 0), (0, 1), (0, 1)))
    values = values.reshape(*corners.shape, math.prod(values.shape[2:]))
    if is_cellwise_constant(element):
        return NominalField(values[:, 0], on_cells=True)
    return NominalField(vertex_means(domain, corners, values), on_cells=False)


def observed_values(
    problem: Discretisation, observation: Observation, optimal: Point, uncontrolled: Point
) -> dict[str, Array]:
    """Whole columns, on every rank. Collective."""

    def evaluate(point: Point) -> Array:
        values = np.zeros(len(observation.data))
        values[observation.mine] = observation.evaluation @ _state_array(problem, point)
        return problem.lagrangian.layouts["state"].sum(values)

    before, after = evaluate(uncontrolled), evaluate(optimal)
    return {
        "misfit": after - observation.data,
        "target": observation.data,
        "controlled": after,
        "uncontrolled": before,
        "weight": np.array(observation.weights),
    }


def state_at_points(
    problem: Discretisation, observation: Observation, point: Point
) -> tuple[Array, Array | None]:
    """A row for each time level, and their times; or one row and None. Collective."""
    points: Iterable[Point] = [point]
    times = None
    if isinstance(steps := problem.lagrangian, TrajectoryLagrangian):
        points, times = (steps.moment(point, k) for k in range(steps.count)), steps.times
    rows = [observed_values(problem, observation, each, each)["controlled"] for each in points]
    return np.array(rows), times


def nominal_on_boundary(problem: Discretisation, name: str) -> Array | None:
    """A boundary field's values at the parameters of the same name, if it has both. Collective."""
    shown, parameters = problem.stated.fields.get(name), problem.lagrangian.unknowns.parameters
    basis = next(each.basis for each in parameters.quantities if each.name == name)
    if shown is None or shown.support is None or basis.values is None or basis.space:
        return None
    # The mean of the field under each basis function.
    weights = abs(parameters.widened(name, basis.values))[shown.support]
    domain = problem.stated.domain
    halo = domain.all_vertices
    share = 1 / halo.fetch(halo.add_up(np.ones(len(halo.ids))))[shown.support, None]
    columns = np.column_stack([shown.values[shown.support], np.ones(len(share))]) * share
    sums = parameters.halo.add_up(weights.T @ columns)[parameters.rows_of(name)]
    return _for_vtk(sums[:, :-1] / np.where(sums[:, -1:] > 0, sums[:, -1:], np.nan))


def _state_array(problem: Discretisation, point: Point) -> Array:
    unknowns = problem.lagrangian.unknowns
    unknowns.move_to(point)
    return unknowns.state.function.x.array.copy()


def _for_vtk(values: Array) -> Array:
    if values.ndim == 1 or values.shape[1] == 1:
        return values.ravel()
    return in_three_dimensions(values) if values.shape[1] == 2 else values
