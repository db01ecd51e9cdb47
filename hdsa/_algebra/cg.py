"""Conjugate gradients for many right-hand sides at once."""

from typing import NamedTuple

import numpy as np

from hdsa._operators import Action, Array, Block, Layout

# Updates go through pieces of this many entries, which stay in cache and need no large temporary.
_PIECE = 1 << 15


class CGResult(NamedTuple):
    solution: Block
    # Block products taken.
    iterations: int
    # Whether every column met the tolerance.
    converged: bool
    # Whether some column met a direction d with dᵀ A d ≤ 0.
    negative_curvature: bool


def conjugate_gradients(
    apply: Action,
    rhs: Block,
    layout: Layout,
    precondition: Action | None,
    tolerance: float,
    max_iterations: int,
) -> CGResult:
    """Solve A X = rhs from X = 0, with one block product an iteration. Collective.

    A column stops when √(rᵀ M r), with M the preconditioner, has fallen to `tolerance` times its
    first value. On negative curvature it stops at the iterate so far, which is zero in the first
    iteration. A NaN, or a preconditioner that is not definite, stops it unconverged.
    """
    precondition = precondition or (lambda block: block)
    solution = np.zeros(rhs.shape)
    # `iterate` is `solution` itself until a column drops out.
    iterate, active = solution, np.arange(rhs.shape[1])
    residual = np.array(rhs, dtype=np.float64, order="C")
    direction = np.array(precondition(residual), dtype=np.float64, order="C")
    energy = layout.dots(residual, direction)
    target = tolerance**2 * energy
    failed = ~(np.isfinite(energy) & (energy >= 0))
    iterations, converged, negative_curvature = 0, True, False
    while True:
        converged = converged and not failed.any()
        going = (energy > target) & ~failed
        if iterations == max_iterations and going.any():
            converged, going = False, np.zeros_like(going)
        if not going.all():
            if iterate is not solution:
                solution[:, active[~going]] = iterate[:, ~going]
            iterate = iterate.compress(going, axis=1)
            residual = residual.compress(going, axis=1)
            direction = direction.compress(going, axis=1)
            active, energy, target = active[going], energy[going], target[going]
        if not active.size:
            return CGResult(solution, iterations, converged, negative_curvature)

        iterations += 1
        image = apply(direction)
        curvature = layout.dots(direction, image)
        negative_curvature = negative_curvature or bool(np.any(curvature <= 0))
        failed = ~(curvature > 0)
        step = np.divide(energy, curvature, out=np.zeros_like(energy), where=~failed)
        _add_scaled(iterate, step, direction)
        _add_scaled(residual, -step, image)
        del image

        preconditioned = precondition(residual)
        previous, energy = energy, layout.dots(residual, preconditioned)
        failed |= ~(energy >= -target)
        direction *= energy / previous
        direction += preconditioned
        del preconditioned


def _add_scaled(total: Block, factors: Array, block: Block) -> None:
    rows = max(_PIECE // block.shape[1], 1)
    for start in range(0, len(total), rows):
        total[start : start + rows] += factors * block[start : start + rows]
