"""The regularisation R as a preconditioner for CG on the reduced Hessian H.

R⁻¹H is the identity plus a compact operator, so iteration counts do not grow with the mesh.
"""

from dataclasses import replace

import numpy as np

from hdsa._errors import AnalysisError
from hdsa._operators import Action, Array, Block, Operator, Weight
from hdsa._optimality.hessian.face import NOT_A_MINIMUM, masked
from hdsa._optimality.system import Lagrangian, Point, System, without_multipliers
from hdsa._parallel import SparseMatrix, uses_direct_solver
from hdsa._progress import log
from hdsa._solvers import factorise, mass_weight
from hdsa.linalg import eigh

_RANKS_TRIED = (32, 96, 256)
# Once an eigenvalue of R⁻¹H − I this small is found, the rest cost CG only a few iterations.
_SMALL_EIGENVALUE = 0.2
# From here on, D is applied so often that sharper eigenvectors repay the products they take.
_MANY_PARAMETERS = 150


def definite_regularisation(problem: Lagrangian, point: Point) -> SparseMatrix:
    """∂²J/∂z², with a trace of S in case it has a null space; S where it is of no use."""
    layout, mass = problem.layouts["control"], problem.control_mass
    matrix = problem.block("control", "control", without_multipliers(point))
    if matrix is None:
        return mass
    ratios = matrix.diagonal() / mass.diagonal()
    if layout.max(bool(np.any(ratios <= 0))):
        return mass
    shift = -1e-10 * layout.max(np.max(-ratios, initial=-np.inf))
    return replace(matrix, part=matrix.part + shift * mass.part)


def weight_among(system: System, regularisation: SparseMatrix, free: Array) -> Weight:
    """R with its solver, where the controls that are not `free` are cut off from all others."""
    matrix = regularisation.decoupled(free)
    weight = mass_weight(matrix)
    if uses_direct_solver(system.options, weight.layout.size, system.problem.dimension):
        factor = factorise(matrix, definite=True, whole=system.plan.whole_factors)
        weight = replace(weight, solve=factor.solve)
    return weight


def corrected_inverse(
    system: System, hessian: Action, regularisation: Weight, free: Array, seed: int
) -> Action:
    """R⁻¹, corrected along the eigenvectors in which H differs most from R.

    They are found once, for all later solves. That is collective over all ranks.
    """
    layout = regularisation.layout

    def excess(block: Block) -> Block:
        return hessian(block) - masked(free, regularisation.apply(masked(free, block)))

    shared = system.sweeps.shared("Hessian eigenvectors", excess, layout, layout)
    for rank in _RANKS_TRIED:
        found = eigh(
            Operator(layout, layout, shared, shared),
            regularisation,
            rank=min(rank, layout.size),
            oversampling=0,
            iterations=int(system.problem.layouts["parameter"].size >= _MANY_PARAMETERS),
            seed=seed,
        )
        if abs(found.values).min() < _SMALL_EIGENVALUE or rank >= layout.size:
            break
    if found.values.min() <= -1:
        raise AnalysisError(NOT_A_MINIMUM)
    log.info(f"Hessian: CG, preconditioned with {len(found.values)} eigenvectors")
    vectors, shrink = found.vectors, (found.values / (1 + found.values))[:, None]

    def precondition(block: Block) -> Block:
        surplus = vectors @ (shrink * layout.inner(vectors, block))
        return masked(free, np.subtract(regularisation.solve(block), surplus, out=surplus))

    return precondition
