"""The programme with many controls: its minimiser, or else a Newton step bent by projection."""

from dataclasses import replace

import numpy as np

from hdsa._operators import Array
from hdsa._optimality.hessian import IterativeHessian
from hdsa._optimality.subproblem.active_set import step_on
from hdsa._optimality.subproblem.conflict import least_violation
from hdsa._optimality.subproblem.interior import guesses_along_path
from hdsa._optimality.subproblem.programme import Programme, Sides, Step
from hdsa._optimality.subproblem.projection import Projection

# Of CG on a face, by whether a product with H takes PDE solves.
_TOLERANCES = {False: 1e-13, True: 1e-6}
# The most faces tried from the last step's, and from each guess of the interior-point method.
_FIRST_SWEEPS, _LATER_SWEEPS = 10, 4
_MOST_CHANGES = 6


def projected_step(
    hessian: IterativeHessian, programme: Programme, earlier: Sides | None, known: Array
) -> Step | None:
    """`known` are the multipliers so far. None if it finds no face. Collective."""
    if exact := _exact_step(hessian, programme, earlier, known):
        return exact
    project, count = Projection(programme, hessian.diagonal), programme.of.constraints
    # They are the better misfit, where rounding is all that sets the two apart.
    misfit, known = -programme.floor[count:], known[count:]
    misfit = np.where(abs(misfit - known) <= programme.noise[count:], known, misfit)
    gradient = programme.gradient + programme.of.gradients[:, count:] @ misfit
    if (found := _nearly_binding(project, gradient)) is None:
        return _towards_feasible(programme, misfit)
    sides, estimate = found
    wanted = sides.constraints
    for _ in range(_MOST_CHANGES):
        sides = sides._replace(constraints=wanted)
        step = _on_face(hessian, programme, sides, np.append(estimate, known), 1e-4)
        # A constraint is not local as a bound is, so the Newton step itself must respect it.
        pushes = (sides.constraints * step.multipliers[:count] >= 0) | programme.is_equality
        crossed = programme.crossed(step.change).constraints
        wanted = np.where(sides.constraints != 0, sides.constraints * pushes, crossed)
        if np.array_equal(wanted, sides.constraints):
            break

    def bend(share: float) -> Array:
        """Within the face if that can be, since leaving it costs at first order."""
        within = replace(project, programme=programme.confined(sides, share))
        straight = share * step.change
        return (within(straight, share) or project(straight, share) or [straight])[0]

    return replace(step, sides=sides, is_exact=False, bend=bend)


def _on_face(
    hessian: IterativeHessian, programme: Programme, sides: Sides, near: Array, tolerance: float
) -> Step:
    """Solves for the change of multipliers from `near`, so that the error shrinks with the step."""
    held, b, s = programme.on_face(sides)
    free, binding, count = sides.controls == 0, sides.constraints != 0, len(sides.constraints)
    near = np.append(near[:count] * binding, near[count:])
    s[count:, 0] -= near[count:]
    b = b + programme.of.gradients @ near[:, None]
    face, x, y, is_concave = hessian.roughly(free, binding, b, s, tolerance)
    step = step_on(face, sides, held + x[:, 0], near + y[:, 0], programme)
    return replace(step, is_concave=is_concave)


def _exact_step(
    hessian: IterativeHessian, programme: Programme, earlier: Sides | None, known: Array
) -> Step | None:
    """The minimiser of the programme, if that is convex and its face is found."""
    needs_solves, sides = hessian.reduction.needs_solves, earlier or programme.only_equalities()
    if needs_solves and not programme.has_limits:
        return None  # One truncated step is then the cheaper way.
    near, tolerance = known * needs_solves, _TOLERANCES[needs_solves]
    step = _swept(hessian, programme, sides, near, _FIRST_SWEEPS)
    if step.is_exact or step.is_concave:
        return None if step.is_concave else step
    for guess in guesses_along_path(hessian, programme, step.sides.constraints, tolerance):
        if (step := _swept(hessian, programme, guess, near, _LATER_SWEEPS)).is_concave:
            return None
        if step.is_exact:
            return step
    return None


def _swept(
    hessian: IterativeHessian, programme: Programme, sides: Sides, near: Array, most: int
) -> Step:
    """The primal-dual active-set method. It is exact if it ends, and may go round in circles."""
    layout, tolerance = programme.of.layout, _TOLERANCES[hessian.reduction.needs_solves]
    for _ in range(most):
        step = _on_face(hessian, programme, sides, near, tolerance)
        if step.is_concave:
            break
        crossed = programme.crossed(step.change)
        scale = np.sqrt(hessian.diagonal)
        pulls = programme.wrong_pulls(step.sides, step.change, step.multipliers, scale)
        if not layout.max(any(map(np.any, (*crossed, *pulls)))):
            return step
        changes = zip(step.sides, crossed, pulls, strict=True)
        sides = Sides(*(np.where(new, new, old * (pull == 0)) for old, new, pull in changes))
    return replace(step, is_exact=False)


def _nearly_binding(project: Projection, gradient: Array) -> tuple[Sides, Array] | None:
    """The limits that a short step down the gradient runs into, and their multipliers.

    Left to the Newton step, they would shorten every line search (Bertsekas 1982).
    """
    programme, diagonal = project.programme, project.diagonal

    def largest(values: Array) -> float:
        return float(programme.of.layout.max(np.max(abs(values), initial=0.0)))

    near, steepest = 1e-4 * largest(programme.control), largest(gradient / diagonal)
    share = min(near / steepest, 1.0) if near and steepest else 1e-8
    if (found := project(-share * gradient / diagonal)) is None:
        return None
    multipliers = found[1] / share
    gradient = gradient + programme.of.gradients[:, : len(multipliers)] @ multipliers
    reach = largest(np.clip(-gradient / diagonal, programme.lowest, programme.highest))
    is_held = abs(np.where(gradient > 0, programme.lowest, programme.highest)) <= min(reach, near)
    on_rows = np.where(programme.is_equality, 1, np.sign(multipliers).astype(int))
    return Sides(is_held * np.where(gradient > 0, -1, 1), on_rows), multipliers


def _towards_feasible(programme: Programme, misfit: Array) -> Step | None:
    layout, count = programme.of.layout, programme.of.constraints
    x, conflict = least_violation(
        layout.gather(programme.of.gradients[:, :count]).T,
        programme.floor[:count],
        programme.ceiling[:count],
        layout.gather(programme.lowest),
        layout.gather(programme.highest),
    )
    if conflict is None and not x.any():
        return None
    multipliers, sides = np.append(np.zeros(count), misfit), programme.only_equalities()
    return Step(x[layout.local], multipliers, sides, False, False, False, conflict)
