"""What solving costs, from sizes and counts alone, so that every machine decides alike.

The unit is about a second of one core. Only ratios are used, and only rough ones are needed.
"""

from dataclasses import dataclass
from math import inf
from typing import Self

from hdsa._optimality.continuation.chord import suits_chord
from hdsa._optimality.optimum import Optimum
from hdsa._optimality.system import System

# Loading the libraries; the Python of a Newton step, of each time level in it, and of a chord step.
_START, _NEWTON_STEP, _LEVEL, _CHORD_STEP = 2.0, 0.012, 0.008, 0.001
_CHORD_STEPS, _NEWTON_STEPS = 12, 5


@dataclass(frozen=True)
class Work:
    # The run so far, from its start.
    run: float
    # The optimum at another θ: by Newton's method, and by the chord method where that applies.
    afresh: float
    chord: float

    @classmethod
    def of(cls, system: System, nominal: Optimum) -> Self:
        problem, reduction, steps = system.problem, nominal.hessian.reduction, system.problem.steps
        levels, operators = (1, 1) if steps is None else (steps.count, steps.operators)
        size, controls = problem.layouts["state"].size // levels, problem.layouts["control"].size
        solve, lone_solve, factor = _of_solver(size, problem.dimension, system.plan.direct)
        assembly, columns = 2.5e-6 * size, (reduction.adjoints or reduction.states).count
        dense = levels * columns * solve + 2e-9 * controls**3
        hessian = dense if reduction.is_dense else 60 * levels * lone_solve
        each_level = assembly + 4 * lone_solve + _LEVEL * (steps is not None)
        step = _NEWTON_STEP + operators * (assembly + factor) + levels * each_level
        chord_step = _CHORD_STEP + 2 * solve + lone_solve / 2 + assembly / 10 + 1e-8 * controls**2
        nominal_steps, moved_steps = (
            (1, 1) if problem.is_quadratic else (nominal.steps + 1, _NEWTON_STEPS)
        )
        return cls(
            run=_START + 5 * assembly + nominal_steps * step + system.tally.pde_solves * solve,
            afresh=moved_steps * (step + hessian),
            chord=assembly + _CHORD_STEPS * chord_step if suits_chord(problem, nominal) else inf,
        )

    @property
    def prefers_chord(self) -> bool:
        """With a margin, since it is wasted where θ is far."""
        return 2 * self.chord < self.afresh

    @property
    def optimum(self) -> float:
        return self.chord if self.prefers_chord else self.afresh


def _of_solver(size: int, dimension: int, direct: bool) -> tuple[float, float, float]:
    """A column of a wide block; a column on its own; a factor or a multigrid hierarchy."""
    if not direct:
        return 3e-7 * size, 1.5e-6 * size, 8e-6 * size
    if dimension == 2:
        return 5e-8 * size, 4e-7 * size, 6e-6 * size
    solve = 2.2e-9 * size ** (4 / 3)
    return solve, 9 * solve, 5e-6 * size + 1.2e-8 * size**1.7
