"""Guesses of the bounds that bind, from a primal-dual interior-point method.

Active-set methods wander when the Hessian is ill-conditioned and most controls end at a bound. The
number of steps along the central path hardly depends on either.
"""

from collections.abc import Iterator

import numpy as np

from hdsa._operators import Array
from hdsa._optimality.hessian import IterativeHessian
from hdsa._optimality.subproblem.programme import Programme, Sides

_MOST_STEPS = 80
# The sign with which a change of x enters its distances from the lower and the upper bound.
_SIGNS = np.array([[1.0], [-1.0]])


def guesses_along_path(
    hessian: IterativeHessian, programme: Programme, constraints: Array, tolerance: float
) -> Iterator[Sides]:
    """With the given `constraints` binding. It ends where H proves not definite. Collective."""
    layout, sides = programme.of.layout, Sides(np.zeros(len(programme.lowest), int), constraints)
    limits = np.array([programme.lowest, programme.highest])
    is_finite, (_, slope, misses) = np.isfinite(limits), programme.on_face(sides)
    if not (count := layout.sum(is_finite.sum())):
        return

    def newton_step(x: Array, force: Array, stiffness: Array) -> Array | None:
        b = slope + programme.of.apply(x[:, None]) - force[:, None]
        s = misses + programme.of.rows(x[:, None])
        free, stiffer = np.ones(len(x), bool), hessian.stiffened(stiffness)
        _, step, _, is_concave = stiffer.roughly(free, constraints != 0, b, s, tolerance)
        return None if is_concave else step[:, 0]

    x = np.zeros(len(programme.lowest))
    if (unbounded := newton_step(x, x, x)) is None:
        return
    x, barrier = _start(programme, layout.max(np.max(abs(unbounded), initial=0.0)), misses)
    distances = _SIGNS * (x - limits)
    forces, guess, tried = barrier / distances, sides.controls, sides.controls
    for _ in range(_MOST_STEPS):
        pushes = barrier / distances
        if (
            step := newton_step(x, pushes[0] - pushes[1], (forces / distances).sum(axis=0))
        ) is None:
            return
        # The relative changes. At a bound that binds, the distance falls and the force stays.
        nearer = _SIGNS * step / distances
        stronger = np.divide(pushes, forces, out=np.ones_like(forces), where=is_finite) - 1 - nearer
        share = min(1.0, 0.99 / (layout.max(-np.min([nearer, stronger], initial=0.0)) or 1e-2))
        x = x + share * step
        distances, forces = distances * (1 + share * nearer), forces * (1 + share * stronger)
        gap = layout.sum(forces[is_finite] @ distances[is_finite]) / count
        barrier = gap * (0.1 if share > 0.5 else 0.4)
        binds = is_finite & (nearer < np.minimum(stronger, -0.3))
        earlier, guess = guess, binds[1].astype(int) - binds[0]
        changes = layout.sum(np.array([np.sum(guess != earlier), np.sum(guess != tried)]))
        if share > 0.5 and changes[0] <= 1e-3 * count and changes[1]:
            tried = guess
            yield sides._replace(controls=guess)


def _start(programme: Programme, size: float, misses: Array) -> tuple[Array, float]:
    """A point well within the bounds, and a barrier as strong as the gradient there."""
    of, count = programme.of, programme.of.constraints
    margins = np.minimum((programme.highest - programme.lowest) / 2, size or 1.0)
    x = np.clip(0, programme.lowest + margins, programme.highest - margins)
    misfit = (misses[:, 0] + of.rows(x))[count:]
    gradient = programme.gradient + of.apply(x[:, None])[:, 0] + of.gradients[:, count:] @ misfit
    return x, float(of.layout.sum(abs(gradient) @ margins) / of.layout.size) or 1.0
