"""How all rows h depend on θ through the state, from a backward sweep for each row of one step.

The adjoint of a row at any step is that of the last step, shifted. Those adjoints are combinations
of a few functions of time, so the work of each step does not grow with the number of steps.
"""

from collections.abc import Iterator
from itertools import batched
from typing import Any

import numpy as np
from scipy import linalg

from hdsa._operators import Array, Block
from hdsa._optimality.system import Shift, Sweeper, System
from hdsa._optimality.trajectory import Shelf, StepBlock
from hdsa._progress import counted

# A function of time that adds less than this share to every adjoint is rounding.
_ROUNDING = 1e-13
# The random combinations of the unknowns whose histories reveal those functions.
_HISTORIES, _SPARE = 160, 16
_BATCH_BYTES, _STEPS_AT_ONCE = 16 * 2**20, 128


def through_state(
    system: System, solver: Sweeper, sources: Any, shift: Shift, matrix: StepBlock
) -> Block:
    """The matrix times A⁻ᵀ `sources`, for sources that shift. Collective over a group."""
    (steps, width), levels = shift.columns.shape, solver.matrix.count
    height = sources.rows.layout.local_size // levels
    shelf = system.storage.shelf(steps, (height, width))
    sweep = solver.sweep(sources @ sources.columns.layout.identity(shift.columns[0]), True)
    for lag in counted("time steps for the observations", range(steps), steps):
        shelf.put(lag, next(sweep)[1])
    shapes = _functions_of_time(system, shelf, steps, (height, width))
    layout = system.problem.layouts["parameter"]
    total = np.zeros((layout.local_size, sources.columns.layout.size))
    tallest = np.diff(sources.rows.layout.offsets).max() // levels
    groups = np.ceil(8 * tallest * width * shapes.shape[1] / max(system.plan.spare_bytes, 2**26))
    for some in np.array_split(np.arange(width), min(int(groups), width)):
        basis = _coefficients(shelf, shapes, some)
        found = _summed(solver, matrix, basis.reshape(height, shapes.shape[1] * len(some)), shapes)
        numbers = shift.columns[::-1, some].ravel()
        total[:, numbers] = found.transpose(2, 0, 1).reshape(layout.local_size, len(numbers))
    return total


def _functions_of_time(system: System, shelf: Shelf, steps: int, shape: tuple[int, int]) -> Array:
    """Orthonormal columns that span the history of every unknown in every adjoint."""
    problem, (height, width) = system.problem, shape
    if not problem.is_scalar:  # A field in small units would pass for rounding.
        return np.eye(steps)
    layout = problem.layouts["state"]
    random = np.random.default_rng((layout.local.start, 27))
    mixing = random.standard_normal((max(-(-_HISTORIES // width), _SPARE), height))
    histories = layout.sum(np.array([mixing @ shelf.get(lag) for lag in range(steps)]))
    sizes = abs(histories).max(axis=(0, 1))
    scaled = (histories / np.where(sizes > 0, sizes, 1)).reshape(steps, -1)
    shapes, values, _ = linalg.svd(scaled, full_matrices=False)
    rank = max(int(np.sum(values > _ROUNDING * values[0])), 1)
    found = shapes[:, :rank] if rank + _SPARE <= scaled.shape[1] else np.eye(steps)
    return found if layout.is_serial else layout.comm.bcast(found)


def _coefficients(shelf: Shelf, shapes: Array, sources: Array) -> Array:
    """By unknown, function of time and source."""
    height, first = len(shelf.get(0)), 0
    total = np.zeros((height, shapes.shape[1], len(sources)))
    for piece in shelf.pieces(0, len(shapes)):
        weights = shapes[first : first + len(piece)]
        for start in range(0, height, 1024):
            rows = slice(start, start + 1024)
            total[rows] += np.tensordot(piece[:, rows, sources], weights, (0, 0)).swapaxes(1, 2)
        first += len(piece)
    return total


def _summed(solver: Sweeper, matrix: StepBlock, basis: Block, shapes: Array) -> Array:
    """By the step of the row, its source and this rank's parameter."""
    (steps, rank), parameters = shapes.shape, matrix.rows.layout.local_size
    width = basis.shape[1] // rank
    total = np.zeros((steps, width * parameters))
    # Each term adds to all later steps, so several at once spare passes over the total.
    together = int(np.clip(_BATCH_BYTES // (8 * rank * (total.shape[1] + steps)), 1, 32))
    for batch in batched(_terms(solver, matrix, basis, steps), together):
        terms = np.vstack([product.T.reshape(rank, total.shape[1]) for _, product in batch])
        weights = np.zeros((steps, len(batch), rank))
        for column, (step, _) in enumerate(batch):
            weights[step:, column] = shapes[: steps - step]
        for first in range(batch[0][0], steps, _STEPS_AT_ONCE):
            some = slice(first, first + _STEPS_AT_ONCE)
            total[some] += weights.reshape(steps, -1)[some] @ terms
    return total.reshape(steps, width, parameters)


def _terms(
    solver: Sweeper, matrix: StepBlock, basis: Block, steps: int
) -> Iterator[tuple[int, Array]]:
    """Each level's products with the basis, and the first step whose rows they reach."""
    levels = solver.matrix.count
    for level in counted("time steps for the parameters", range(levels), levels):
        step = level - (levels - steps)
        # A steady start has no sources, and its adjoint follows from that of the first step.
        block = basis if step >= 0 else solver.advance(0, 0 * basis, basis, True)
        yield from ((max(step, 0), product) for _, product in matrix.products(level, block))
