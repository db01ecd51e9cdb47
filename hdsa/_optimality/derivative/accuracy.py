"""The error of the optimum and of D, from one step of iterative refinement on the whole of K.

The residuals come from the sparse blocks of K, and so share no rounding with the stored solves, the
reduced Hessian or the solver. They hold a rounding error of their own, as large as that of K's
entries: so the correction also shows how far the problem itself is from being singular.
"""

import copy
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace

import numpy as np

from hdsa._operators import Array, Block, random_block
from hdsa._optimality.derivative.jacobian import Jacobian
from hdsa._optimality.hessian import Blocks, Reduction
from hdsa._optimality.optimum import Optimum
from hdsa._optimality.system import System, Unknown, norm

_UNKNOWNS: tuple[Unknown, ...] = ("state", "control", "adjoint", "multiplier")
_JUDGED: tuple[Unknown, ...] = ("control", "adjoint")
_DIRECTIONS = 2
# A few random directions and one sample of the rounding can fall short of the error.
_MARGIN = 5
# Below this, the cheap bounds are good enough to report.
_NEGLIGIBLE = 1e-6
_ROUGH = 1e-4


@dataclass(frozen=True)
class Accuracy:
    """Estimates of relative errors. 1 says that no digit is left."""

    control: float
    # Of the columns of D that belong to each uncertain quantity.
    quantities: dict[str, float]
    pde_solves: int

    @property
    def error(self) -> float:
        return max(self.control, *self.quantities.values())


def estimate_accuracy(
    system: System,
    optimum: Optimum,
    jacobian: Jacobian,
    quantities: Mapping[str, slice | Array],
    seed: int,
) -> Accuracy:
    """`quantities` gives this rank's rows of each. Collective over all ranks."""
    problem, reduction, before = system.problem, optimum.hessian.reduction, system.tally.pde_solves
    pull = random_block(problem.layouts["control"], _DIRECTIONS, (seed, 25))
    pull *= np.sqrt(problem.control_mass.diagonal())[:, None]
    found = reduction.expand(*jacobian.solve(pull, np.zeros((reduction.count, _DIRECTIONS))))
    residuals: Blocks = {
        row: np.column_stack([_residual(system, optimum, row, found, pull), of_optimum])
        for row, of_optimum in _optimality_residuals(system, optimum).items()
    }
    both = _correction(system, optimum, jacobian, residuals, _DIRECTIONS + 1)
    shift = {unknown: block[:, -1] for unknown, block in both.items()}
    off = {
        key: _ratio(
            norm(problem.layouts[key], shift[key]),
            norm(problem.layouts[key], getattr(optimum.point, key)),
        )
        for key in _JUDGED
    }
    # In one product, since in time B may have to be assembled again for each.
    values, changes = np.hsplit(reduction.on_parameters(_side_by_side(found, both)), 2)
    compare = _Comparison(system, optimum, found, values, quantities)
    errors = compare(changes)
    of_point = np.full(len(quantities), max(off.values()))
    if system.agreed(max(off.values()) > _NEGLIGIBLE):
        shifted = _shifted(optimum, shift)
        of_point = compare(shifted.on_parameters(found) - values)
        # K moves with the optimum too, unless the problem is quadratic.
        if not problem.is_quadratic:
            moved = _moved_with_k(system, optimum, jacobian, shifted, found)
            of_point = np.maximum(of_point, compare(reduction.on_parameters(moved)))
    solves, system.tally.pde_solves = system.tally.pde_solves - before, before
    # These solves may have overshot their tolerance, where those of the indices only just meet it.
    allowed = system.options.tolerance if system.tally.solver_iterations > 1 else 0.0
    bounds = np.minimum(_MARGIN * (errors + of_point) + allowed, 1)
    totals = dict(zip(quantities, bounds.tolist(), strict=True))
    return system.agreed(Accuracy(min(_MARGIN * off["control"], 1.0), totals, solves))


def _side_by_side(found: Blocks, corrections: dict[Unknown, Block]) -> Blocks:
    """The solutions, and then their corrections without that of the optimum."""
    own = {key: block[:, :-1] for key, block in corrections.items()}
    return {
        key: np.hstack([0 * block if (first := found.get(key)) is None else first, block])
        for key, block in own.items()
    }


def _correction(
    system: System, optimum: Optimum, jacobian: Jacobian, residuals: Blocks, width: int
) -> dict[Unknown, Block]:
    """The x of K x + `residuals` = 0."""
    reduction, adjoints = optimum.hessian.reduction, None
    with _roughly(system):
        if reduction.adjoints is not None and (load := residuals["state"]) is not None:
            # The stored solutions give the rest of the adjoint, so this one solve serves twice.
            adjoints = -reduction.states.solver.solve(load, transpose=True)
            control = reduction.states.sources.T @ adjoints + residuals["control"]
            residuals = residuals | {"state": None, "control": control}
        condensed = reduction.condense(residuals, width)
    reduced = jacobian.solve(*condensed)
    with _roughly(system):
        whole = reduction.expand(*reduced, loads=residuals)
    found = {unknown: block for unknown, block in whole.items() if block is not None}
    return found if adjoints is None else found | {"adjoint": found["adjoint"] + adjoints}


@contextmanager
def _roughly(system: System) -> Iterator[None]:
    """A correction needs few digits, which multigrid reaches in a third of its iterations."""
    options, tolerance = system.options, system.options.tolerance
    options.tolerance = max(tolerance, _ROUGH)
    try:
        yield
    finally:
        options.tolerance = tolerance


def _residual(system: System, optimum: Optimum, row: Unknown, found: Blocks, pull: Block) -> Block:
    """Of K x + Πᵀ pull = 0."""
    layout, product = system.problem.layouts[row], optimum.hessian.reduction.load(row, found)
    residual = np.zeros((layout.local_size, _DIRECTIONS)) if product is None else product
    if row == "multiplier" and (multipliers := found["multiplier"]) is not None:
        is_observation = np.arange(layout.size)[layout.local] >= system.problem.rows.constraints
        return residual - is_observation[:, None] * multipliers
    return residual + pull if row == "control" else residual


def _optimality_residuals(system: System, optimum: Optimum) -> dict[Unknown, Array]:
    problem, point, sides = system.problem, optimum.point, optimum.sides.constraints
    layout, rows = problem.layouts["multiplier"], problem.rows
    limits = np.where(np.append(sides, np.ones(rows.observations)) > 0, rows.upper, rows.lower)
    misses = problem.values(point) - limits
    misses[: len(sides)][sides == 0] = 0
    misses[len(sides) :] -= layout.gather(point.multiplier)[len(sides) :]
    gradients = {row: system.kept(problem.gradient(row, point)) for row in _UNKNOWNS[:-1]}
    return gradients | {"multiplier": misses[layout.local]}


def _shifted(optimum: Optimum, shift: dict[Unknown, Array]) -> Reduction:
    """With the blocks of K and B from the corrected optimum."""
    reduction, point = copy.copy(optimum.hessian.reduction), optimum.point
    reduction.point = replace(point, **{k: getattr(point, k) + v for k, v in shift.items()})
    return reduction


def _moved_with_k(
    system: System, optimum: Optimum, jacobian: Jacobian, shifted: Reduction, found: Blocks
) -> Blocks:
    """How the solutions change. An optimum of zero has no relative accuracy, and yet K has."""
    new, old = (
        {row: each.load(row, found) for row in _UNKNOWNS}
        for each in (shifted, optimum.hessian.reduction)
    )
    residuals: Blocks = {}
    for row in _UNKNOWNS:
        after, before = new[row], old[row]
        none = np.zeros((system.problem.layouts[row].local_size, _DIRECTIONS))
        residuals[row] = none if after is None or before is None else after - before
    return {**_correction(system, optimum, jacobian, residuals, _DIRECTIONS)}


class _Comparison:
    """The size of a change of Bᵀx in each quantity, against that of Bᵀx."""

    def __init__(
        self,
        system: System,
        optimum: Optimum,
        found: Blocks,
        values: Block,
        quantities: Mapping[str, slice | Array],
    ) -> None:
        self._system, self._reduction, self._found = system, optimum.hessian.reduction, found
        self._quantities = quantities
        self._weights = 1 / system.problem.parameter_mass.diagonal()
        self._sizes = self._norms(values)

    def __call__(self, change: Block) -> Array:
        changes, sizes = self._norms(change), self._sizes
        if self._system.agreed(np.any(changes > _NEGLIGIBLE * sizes)):
            # A sensitivity that cancels to nothing, as by symmetry, is rightly all rounding.
            sizes = np.maximum(sizes, 1e-8 * self._norms(self._reduction.magnitudes(self._found)))
        return np.array(list(map(_ratio, changes, sizes)))

    def _norms(self, block: Block) -> Array:
        squares = self._weights * np.einsum("ij,ij->i", block, block)
        parts = np.array([squares[rows].sum() for rows in self._quantities.values()])
        return np.sqrt(self._system.problem.layouts["parameter"].sum(parts))


def _ratio(change: float, size: float) -> float:
    return float(change / size) if change < size else float(change != 0)
