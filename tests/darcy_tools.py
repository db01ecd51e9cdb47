"""Solving a study's state equation alone, which compiles two forms in place of twenty."""

import numpy as np

from hdsa._study import opened


def solved_state(study, overrides=None):
    """The vertices, and the pressure there at the initial rates."""
    with opened(study, overrides) as (settings, world):
        from hdsa._optimality.system import solve_state
        from hdsa._study.stages import prepare

        prepared = prepare(settings, world)
        unknowns = prepared.problem.lagrangian.unknowns
        unknowns.move_to(solve_state(prepared.system, prepared.system.problem.start))
        return prepared.problem.stated.domain.vertices, np.array(unknowns.state.function.x.array)
