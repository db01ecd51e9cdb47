"""The programme with a dense Hessian. DAQP finds the face, and exact solves on faces finish."""

from dataclasses import replace
from weakref import WeakKeyDictionary

import numpy as np

from hdsa._operators import Array
from hdsa._optimality.hessian import DenseHessian, Face, Solve
from hdsa._optimality.subproblem.conflict import Conflict, least_violation
from hdsa._optimality.subproblem.dual_solver import solve_programme
from hdsa._optimality.subproblem.programme import Programme, Sides, Step

# DAQP factors the whole Hessian, so the observations may outweigh H by no more than this.
_STIFFEST = 1e8
# A Hessian that serves many steps is mostly asked for the same face again.
_latest_faces = WeakKeyDictionary[DenseHessian, dict[bytes, tuple[Face, Solve | None]]]()


def dense_step(hessian: DenseHessian, local: Programme, earlier: Sides | None) -> Step | None:
    """The step that minimises the programme, made convex if need be; None if it finds no face."""
    layout = local.of.layout
    parts = ("gradient", "lowest", "highest", "control")
    whole = {name: layout.gather(getattr(local, name)) for name in parts}
    programme = replace(local, of=hessian.whole, **whole)
    sides = earlier and earlier._replace(controls=layout.gather(earlier.controls))
    step = _if_optimal(hessian, programme, sides or programme.only_equalities())
    if (step := step or _search(hessian, programme)) is None:
        return None
    restore = step.restore
    return replace(
        step,
        change=step.change[layout.local],
        sides=step.sides._replace(controls=step.sides.controls[layout.local]),
        restore=restore and (lambda rows: restore(rows)[layout.local]),
    )


def _search(hessian: DenseHessian, programme: Programme) -> Step | None:
    everything = programme.only_equalities()
    if hessian.face(everything.controls == 0, everything.constraints != 0)[1] is not None:
        return _descend(hessian, programme)
    convex = hessian.convex()
    if (step := _descend(convex, replace(programme, of=convex.whole))) is None:
        return None
    # The limits may hold just those directions in which the objective curves down.
    return _if_optimal(hessian, programme, step.sides) or replace(
        step, is_exact=False, is_concave=True
    )


def _if_optimal(hessian: DenseHessian, programme: Programme, sides: Sides) -> Step | None:
    step = _on_face(hessian, programme, sides)
    if step is None or any(map(np.any, programme.crossed(step.change))):
        return None
    pulls = programme.wrong_pulls(step.sides, step.change, step.multipliers, hessian.scale)
    return None if any(map(np.any, pulls)) else step


def _on_face(hessian: DenseHessian, programme: Programme, sides: Sides) -> Step | None:
    face, solve = _face(hessian, sides)
    if solve is None:
        return None
    held, b, s = programme.on_face(sides)
    x, y = solve(b, s)
    return step_on(face, sides, held + x[:, 0], y[:, 0], programme)


def _face(hessian: DenseHessian, sides: Sides) -> tuple[Face, Solve | None]:
    key = (np.concatenate(sides) == 0).tobytes()
    if key not in _latest_faces.get(hessian, ()):
        _latest_faces[hessian] = {key: hessian.face(sides.controls == 0, sides.constraints != 0)}
    return _latest_faces[hessian][key]


def step_on(face: Face, sides: Sides, change: Array, y: Array, programme: Programme) -> Step:
    is_kept = programme.is_equality.copy()
    is_kept[face.binding] = True
    return Step(
        change,
        y,
        sides._replace(constraints=sides.constraints * is_kept),
        is_exact=True,
        is_concave=False,
        is_stiff=face.is_stiff,
        restore=lambda rows: face.restore(rows[:, None])[:, 0],
    )


def _descend(hessian: DenseHessian, programme: Programme) -> Step | None:
    """The primal active-set method, from a point within the limits."""
    programme, x, sides, conflict = _start(hessian, programme)
    for _ in range(5 * (len(x) + programme.of.constraints) + 10):
        if (step := _on_face(hessian, programme, sides)) is None:
            break
        crossed = programme.crossed(step.change)
        crossed = Sides(*(new * (old == 0) for new, old in zip(crossed, sides, strict=True)))
        if any(map(np.any, crossed)):
            x, sides = _up_to_first(programme, x, step.change, sides, crossed)
            continue
        x, sides = step.change, step.sides
        pulls = np.concatenate(programme.wrong_pulls(sides, x, step.multipliers, hessian.scale))
        if not pulls.any():
            return replace(step, conflict=conflict, is_exact=conflict is None)
        sides = _with_side(sides, int(np.argmax(pulls)), 0)
    if conflict is None:
        return None
    # Widened limits leave no room between them, so rounding may hide their face.
    return Step(x, np.zeros(len(programme.floor)), sides, False, False, False, conflict)


def _up_to_first(
    programme: Programme, x: Array, goal: Array, sides: Sides, crossed: Sides
) -> tuple[Array, Sides]:
    """Go from x towards the goal as far as the first limit, and hold that."""
    count, direction = programme.of.constraints, np.concatenate(crossed)
    here, there = (np.append(each, programme.of.rows(each)[:count]) for each in (x, goal))
    lower = np.append(programme.lowest, programme.floor[:count])
    upper = np.append(programme.highest, programme.ceiling[:count])
    blocking = np.flatnonzero(direction)
    limits = np.where(direction > 0, upper, lower)[blocking]
    room = np.maximum(direction[blocking] * (limits - here[blocking]), 0)
    shares = room / (room + abs(there[blocking] - limits))
    first = blocking[np.argmin(shares)]
    return x + shares.min() * (goal - x), _with_side(sides, first, direction[first])


def _with_side(sides: Sides, number: int, side: int) -> Sides:
    joined = np.concatenate(sides)
    joined[number] = side
    return Sides(*np.split(joined, [len(sides.controls)]))


def _start(
    hessian: DenseHessian, programme: Programme
) -> tuple[Programme, Array, Sides, Conflict | None]:
    """A point within the limits, which are widened to hold it if they contradict each other."""
    if (guess := _guess(hessian, programme)) is not None:
        return programme, *guess, None
    count, sides = programme.of.constraints, programme.only_equalities()
    if not count:
        return programme, np.zeros(len(sides.controls)), sides, None
    rows, floor, ceiling = programme.of.gradients.T, programme.floor, programme.ceiling
    x, conflict = least_violation(
        rows[:count], floor[:count], ceiling[:count], programme.lowest, programme.highest
    )
    missed = (rows @ x - np.clip(rows @ x, floor, ceiling)) * (np.arange(len(rows)) < count)
    return replace(programme, floor=floor + missed, ceiling=ceiling + missed), x, sides, conflict


def _guess(hessian: DenseHessian, programme: Programme) -> tuple[Array, Sides] | None:
    count, scale = programme.of.constraints, hessian.scale
    rows, observed = np.split(programme.of.gradients.T / scale, [count])
    weight = min(1.0, _STIFFEST / (np.sum(observed**2) or 1.0))
    matrix = hessian.matrix / np.outer(scale, scale) + weight * observed.T @ observed
    found = solve_programme(
        matrix,
        programme.gradient / scale - weight * observed.T @ programme.floor[count:],
        rows,
        np.append(programme.lowest * scale, programme.floor[:count]),
        np.append(programme.highest * scale, programme.ceiling[:count]),
    )
    if found is None:
        return None
    on_controls, on_rows = np.split(np.sign(found[1]).astype(int), [len(scale)])
    sides = Sides(on_controls, np.where(programme.is_equality, 1, on_rows))
    return np.clip(found[0] / scale, programme.lowest, programme.highest), sides
