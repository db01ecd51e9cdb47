"""The optimum: Newton's method in the controls, within bounds and constraints (SQP)."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from hdsa._errors import AnalysisError
from hdsa._operators import Array
from hdsa._optimality.hessian import Curvature, DenseHessian, Hessian
from hdsa._optimality.optimum.convergence import Convergence
from hdsa._optimality.optimum.line_search import LineSearch, with_multipliers
from hdsa._optimality.optimum.merit import Merit
from hdsa._optimality.optimum.reuse import HessianReuse
from hdsa._optimality.subproblem import Programme, Sides, Step, dense_step, projected_step
from hdsa._optimality.system import Point, System, norm
from hdsa._progress import log

_MOST_STEPS = 200


@dataclass(frozen=True)
class Optimum:
    """A stationary point, with the reduced Hessian and the limits that hold it there."""

    point: Point
    objective: float
    hessian: Hessian
    sides: Sides
    steps: int


def minimise(
    system: System,
    point: Point,
    nearby: Hessian | None = None,
    on_step: Callable[[Point], None] = lambda point: None,
) -> Optimum:
    """Descend from a `point` that solves the state equation. Collective over all ranks.

    The Hessian of a `nearby` problem is used, and returned, for as long as it converges fast.
    """
    problem = system.problem
    hessians, convergence = HessianReuse(system, nearby), Convergence(problem)
    merit = sides = None
    for count in range(_MOST_STEPS):
        point, hessian = hessians.at(point)
        if not problem.is_quadratic and nearby is None:
            log.info(f"Newton step {count}: objective {problem.objective(point):.10g}")
        values = system.agreed(problem.values(point))
        programme = _programme(system, hessian, point, values)
        if (step := _newton_step(system, hessian, programme, point, sides)) is None:
            raise convergence.failure("cannot decide which limits bind: some are all but dependent")
        step = replace(step, is_exact=step.is_exact and not hessians.is_borrowed)
        merit, sides = Merit.for_step(step, programme, len(values), merit), step.sides
        search = LineSearch(hessian.reduction, point, values, programme, step, merit)
        if convergence.has_ended(step, programme, search.is_rounding):
            point, hessian = _settled(system, hessians, hessian, point, step.multipliers)
            return Optimum(point, _objective(system, point), hessian, sides, count)
        if (found := search.backtrack()) is None:
            raise convergence.failure("found no step that lowers the objective")
        point, length = found
        convergence.took(length)
        del hessian, programme, step, search  # Or their solves would live on beside the next.
        hessians.after_step(convergence.is_slow)
        on_step(point)
    raise convergence.failure(f"did not converge in {_MOST_STEPS} steps")


def _programme(system: System, hessian: Hessian, point: Point, values: Array) -> Programme:
    problem, reduction = system.problem, hessian.reduction
    layout, rows, count = problem.layouts["control"], problem.rows, reduction.count
    of = Curvature(layout, reduction.hessian, reduction.gradients, rows.constraints)
    multipliers = problem.layouts["multiplier"].gather(point.multiplier)[:count]
    gradient = system.agreed(problem.gradient("control", point)) - of.gradients @ multipliers
    if not (np.isfinite(norm(layout, gradient)) and np.isfinite(values).all()):
        raise AnalysisError(
            "The gradient of the objective, or a constraint, is not finite. Check the data, and "
            "give an initial control at which the problem is defined and smooth."
        )
    return Programme(
        of,
        gradient,
        lowest=problem.lower - point.control,
        highest=problem.upper - point.control,
        floor=(rows.lower - values)[:count],
        ceiling=(rows.upper - values)[:count],
        noise=rows.rounding(values)[:count],
        control=point.control,
    )


def _newton_step(
    system: System, hessian: Hessian, programme: Programme, point: Point, earlier: Sides | None
) -> Step | None:
    if isinstance(hessian, DenseHessian):
        step = dense_step(hessian, programme, earlier)
    else:
        known = system.problem.layouts["multiplier"].gather(point.multiplier)
        step = projected_step(hessian, programme, earlier, known[: len(programme.floor)])
    if step is None:
        return None
    plain = system.agreed(replace(step, bend=None, restore=None))
    return replace(plain, bend=step.bend, restore=step.restore)


def _objective(system: System, point: Point) -> float:
    """½r² as y(r − y/2), since a misfit r that is all rounding is known better as a multiplier."""
    problem, count = system.problem, system.problem.rows.constraints
    misfit = problem.rows.misses(problem.values(point))[count:]
    known = problem.layouts["multiplier"].gather(point.multiplier)[count:]
    return problem.cost(point) + float(known @ (misfit - known / 2))


def _settled(
    system: System, hessians: HessianReuse, hessian: Hessian, point: Point, multipliers: Array
) -> tuple[Point, Hessian]:
    """The multipliers may lag behind a control that has arrived."""
    known = system.problem.layouts["multiplier"].gather(point.multiplier)[: len(multipliers)]
    gradients, layout = hessian.reduction.gradients, system.problem.layouts["control"]
    lengths = np.sqrt(layout.sum(np.sum(gradients**2, axis=0)))
    lag, size = (np.linalg.norm(lengths * each) for each in (multipliers - known, multipliers))
    if system.agreed(lag <= 1e-8 * size):
        return point, hessian
    hessians.after_step(was_slow=False)
    return hessians.at(with_multipliers(system, point, multipliers))
