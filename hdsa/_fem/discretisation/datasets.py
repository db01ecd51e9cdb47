"""The solution and the observations as datasets for the output."""

from dataclasses import replace

import numpy as np

from hdsa._fem.discretisation.discretise import Discretisation
from hdsa._fem.model import Observation
from hdsa._operators import Array
from hdsa._optimality.system import Point
from hdsa._results import Dataset, in_three_dimensions


def solution_dataset(problem: Discretisation, optimal: Point, uncontrolled: Point) -> Dataset:
    """The state, the adjoint, the controls and the nominal fields, at the vertices. Collective."""
    stated, unknowns = problem.stated, problem.lagrangian.unknowns
    state, domain = unknowns.state, stated.domain
    before = _state_array(problem, uncontrolled)
    after = _state_array(problem, optimal)
    at_vertices = {}
    for name in state.names:
        at_vertices[name] = state.at_vertices(name, after)
        at_vertices[f"uncontrolled_{name}"] = state.at_vertices(name, before)
        adjoint = f"adjoint_{name}" if state.is_mixed else "adjoint"
        at_vertices[adjoint] = state.at_vertices(name, state.adjoint.x.array)
    in_cells = {}
    for control in stated.controls:
        at_vertices.setdefault(control.name, control.function.x.array)
    for name, shown in stated.fields.items():
        if shown.on_cells:
            in_cells[name] = _for_vtk(shown.values[: domain.owned_cells])
        elif shown.support is None:
            at_vertices.setdefault(name, shown.values)
    halo = domain.all_vertices
    point_data = {name: _for_vtk(halo.place(values)) for name, values in at_vertices.items()}
    return replace(domain.dataset(), point_data=point_data, cell_data=in_cells)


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


def nominal_on_boundary(problem: Discretisation, name: str) -> Array | None:
    """A boundary field's values at the parameters of the same name, if it has both. Collective."""
    shown, parameters = problem.stated.fields.get(name), problem.lagrangian.unknowns.parameters
    basis = next(each.basis for each in parameters.quantities if each.name == name)
    if shown is None or shown.support is None or basis.values is None:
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
