"""The derivative of each candidate's reading by the parameters."""

import numpy as np
from scipy import sparse

from hdsa._fem.discretisation import Discretisation
from hdsa._fem.readings.candidates import CandidateSet
from hdsa._operators import Array, Block, Layout, Operator
from hdsa._optimality.system import Point, System
from hdsa._parallel import Halo, SparseMatrix
from hdsa._spread import Readings


def readings_of(
    candidates: CandidateSet, problem: Discretisation, system: System, at: Point
) -> Readings:
    """`at` holds the state that would be measured. Collective over all ranks."""
    name, parameters = candidates.measures, problem.lagrangian.unknowns.parameters
    rows = Layout.even(len(candidates.noise), parameters.layout.comm)
    if candidates.evaluation is not None:
        if (steps := system.problem.steps) is not None:  # One measures before one acts.
            system, at = system.of_one_step(steps), steps.moment(at, 0)
            problem.lagrangian.unknowns.move_to(at)
        derivative = _through_state(*candidates.evaluation, rows, problem, system, at)
        return Readings(derivative, candidates.noise)
    weights = sparse.csr_array(candidates.weights)
    own, part = parameters.rows_of(name), weights[:, parameters.numbers_of(name)]

    def apply(block: Block) -> Block:
        return rows.sum(part @ block[own])[rows.local]

    def apply_transpose(block: Block) -> Block:
        product = np.zeros((parameters.layout.local_size, block.shape[1]))
        product[own] = part.T @ rows.gather(block)
        return product

    derivative = Operator(rows, parameters.layout, apply, apply_transpose)
    return Readings(derivative, candidates.noise, (name, weights))


def _through_state(
    mine: Array,
    evaluation: sparse.csr_array,
    rows: Layout,
    problem: Discretisation,
    system: System,
    at: Point,
) -> Operator:
    """E_θ − E_u A⁻¹ ∂c/∂θ, where E_θ is what a reading sees of uncertain Dirichlet values."""
    unknowns, readings = problem.lagrangian.unknowns, Halo(rows, mine)
    by = {
        unknown: SparseMatrix(evaluation @ matrix, readings, unknowns.halos[unknown])
        for unknown, matrix in unknowns.state_slot.maps.items()
    }
    columns, solver = unknowns.parameters.layout, system.solver_at(at)
    loads = system.problem.block("adjoint", "parameter", at)

    def apply(block: Block) -> Block:
        product = np.zeros((rows.local_size, block.shape[1]))
        if loads is not None:
            product -= by["state"] @ solver.solve(loads @ block)
        return product + by["parameter"] @ block if "parameter" in by else product

    def apply_transpose(block: Block) -> Block:
        product = np.zeros((columns.local_size, block.shape[1]))
        if loads is not None:
            product -= loads.T @ solver.solve(by["state"].T @ block, transpose=True)
        return product + by["parameter"].T @ block if "parameter" in by else product

    return Operator(
        rows,
        columns,
        system.sweeps.shared("", apply, columns, rows),
        system.sweeps.shared("solves for the readings", apply_transpose, rows, columns),
    )
