"""The optimum of a prepared study, and the indices there."""

from dataclasses import dataclass, replace

import numpy as np

from hdsa._fem.departures import give_cautions
from hdsa._fem.readings import readings_of
from hdsa._indices import Derivative, Estimate, estimate_indices
from hdsa._operators import Array
from hdsa._optimality.continuation import Follower
from hdsa._optimality.derivative import (
    Accuracy,
    Jacobian,
    Standing,
    differentiate,
    standing_of_constraints,
)
from hdsa._optimality.optimum import Optimum, minimise, restore_iterate, save_iterate
from hdsa._optimality.system import Point, System, solve_state
from hdsa._parallel import Checkpoint
from hdsa._progress import log, task, timed, warn
from hdsa._sampling import Linearity
from hdsa._spread import Spread, SurveyPlan, estimate_spread, plan_survey
from hdsa._study.stages.derivative import derivative_at
from hdsa._study.stages.limits import constraint_stds, warn_of_bounds, warn_of_constraints
from hdsa._study.stages.linearity import judged_linearity
from hdsa._study.stages.prepare import Prepared
from hdsa._study.stages.sampling import Sampled, sample
from hdsa._study.stages.self_check import checked_accuracy


@dataclass(frozen=True)
class Solved:
    uncontrolled: Point
    optimum: Optimum
    jacobian: Jacobian
    standing: Standing
    accuracy: Accuracy
    estimate: Estimate
    spread: Spread | None = None
    survey: SurveyPlan | None = None
    constraint_stds: Array | None = None
    linearity: Linearity | None = None
    sampled: Sampled | None = None


def solve(prepared: Prepared, checkpoint: Checkpoint | None, seconds: dict[str, float]) -> Solved:
    """Collective."""
    system, options = prepared.system, prepared.study.analysis
    with timed(seconds, "optimum"):
        uncontrolled, optimum = find_optimum(system, checkpoint)
        give_cautions(prepared.problem, optimum.point)
    with timed(seconds, "analysis"):
        jacobian = differentiate(system, optimum, options.seed)
        warn_of_bounds(jacobian)
        standing = standing_of_constraints(system, optimum, jacobian, options.seed)
        warn_of_constraints(standing, system.problem.rows)
    with timed(seconds, "check"):
        accuracy = checked_accuracy(prepared, optimum, jacobian)
    with timed(seconds, "analysis"):
        # The check has assembled B, and memory peaks in the products that follow.
        prepared.problem.stated.domain.assembler.forget_patterns()
        derivative = derivative_at(prepared, optimum, jacobian)
        estimate = estimate_indices(derivative, options)
    solved = Solved(uncontrolled, optimum, jacobian, standing, accuracy, estimate)
    return _beyond_first_order(
        _with_spread(solved, prepared, derivative, seconds), prepared, seconds
    )


def _with_spread(
    solved: Solved, prepared: Prepared, of: Derivative, seconds: dict[str, float]
) -> Solved:
    if (prior := prepared.prior) is None:
        return solved
    study, system, curvature = prepared.study, prepared.system, solved.jacobian.curvature
    with timed(seconds, "spread"):
        gradient = system.agreed(system.problem.gradient("parameter", solved.optimum.point))
        spread = estimate_spread(of, solved.estimate, prior, curvature, gradient, study.analysis)
        stds = constraint_stds(system, solved.optimum, prior)
    survey = None
    if study.survey is not None:
        with timed(seconds, "survey"):
            sets = {
                name: readings_of(each, prepared.problem, system, solved.uncontrolled)
                for name, each in prepared.candidates.items()
            }
            survey = plan_survey(sets, study.survey.count, spread, of, prior, curvature)
    estimate = replace(
        solved.estimate, applications={**solved.estimate.applications, **of.applications}
    )
    return replace(solved, estimate=estimate, spread=spread, survey=survey, constraint_stds=stds)


def _beyond_first_order(solved: Solved, prepared: Prepared, seconds: dict[str, float]) -> Solved:
    if solved.spread is None:
        if prepared.study.analysis.linearity is True:
            warn("analysis.linearity needs priors, and this study has none, so it was not checked.")
        return solved
    follower, sampled = Follower(prepared.system, solved.optimum, solved.jacobian.solve), None
    with timed(seconds, "linearity"):
        linearity = judged_linearity(prepared, follower, solved.estimate.factors)
    if prepared.study.sampling is not None:
        with timed(seconds, "sampling"):
            sampled = sample(prepared, follower, solved.estimate.widest)
    return replace(solved, linearity=linearity, sampled=sampled)


@task("finding the optimum")
def find_optimum(system: System, checkpoint: Checkpoint | None = None) -> tuple[Point, Optimum]:
    """The state at the initial control, and the optimum. Collective."""
    problem = system.problem
    uncontrolled = start = solve_state(system, problem.start)
    allowed = np.clip(start.control, problem.lower, problem.upper)
    if problem.layouts["control"].max(bool(np.any(allowed != start.control))):
        start = solve_state(system, replace(start, control=allowed))
    if problem.is_quadratic or checkpoint is None:
        # Its solves do not depend on the iterate, so they are what is worth saving.
        system.sweeps.checkpoint = checkpoint
        optimum = minimise(system, start)
    else:
        if (saved := restore_iterate(checkpoint, problem, start)) is not None:
            start = solve_state(system, saved)
        optimum = minimise(
            system, start, on_step=lambda point: save_iterate(checkpoint, problem, point)
        )
        system.sweeps.checkpoint = checkpoint
    log.info(f"optimum: objective {optimum.objective:.10g} after {optimum.steps} Newton step(s)")
    return uncontrolled, optimum
