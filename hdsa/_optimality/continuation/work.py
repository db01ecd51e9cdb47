"""What solving costs, from sizes and counts alone, so that every machine decides alike.

The unit is about a second of one core. Only ratios are used, and only rough ones are needed.
"""

from dataclasses import dataclass
from typing import Self

from hdsa._optimality.continuation.chord import suits_chord
from hdsa._optimality.optimum import Optimum
from hdsa._optimality.system import System

# Loading the libraries, and the Python of one optimisation and of one step of the chord method.
_START, _OPTIMISATION, _CHORD_STEP = 2.0, 0.012, 0.001
_CHORD_STEPS, _NEWTON_STEPS = 12, 5


@dataclass(frozen=True)
class Work:
    # One column of a wide block, and a column on its own.
    solve: float
    lone_solve: float
    # A factor or a multigrid hierarchy.
    factor: float
    assembly: float
    # The optimum at another θ: by Newton's method, and by the chord method where that applies.
    afresh: float
    chord: float

    @classmethod
    def of(cls, system: System, nominal: Optimum) -> Self:
        problem, reduction = system.problem, nominal.hessian.reduction
        size, controls = problem.layouts["state"].size, problem.layouts["control"].size
        solve, lone_solve, factor = _of_solver(size, problem.dimension, system.plan.direct)
        assembly, columns = 2.5e-6 * size, (reduction.adjoints or reduction.states).count
        hessian = columns * solve + 2e-9 * controls**3 if reduction.is_dense else 60 * lone_solve
        step = _OPTIMISATION + 2 * assembly + factor + 4 * lone_solve + hessian
        chord_step = _CHORD_STEP + 2 * solve + lone_solve / 2 + assembly / 10 + 1e-8 * controls**2
        return cls(
            solve,
            lone_solve,
            factor,
            assembly,
            afresh=step * (1 if problem.is_quadratic else _NEWTON_STEPS),
            chord=assembly + _CHORD_STEPS * chord_step if suits_chord(problem, nominal) else 1e300,
        )

    @property
    def prefers_chord(self) -> bool:
        """With a margin, since it is wasted where θ is far."""
        return 2 * self.chord < self.afresh

    @property
    def optimum(self) -> float:
        return self.chord if self.prefers_chord else self.afresh

    def run(self, pde_solves: int, factors: int) -> float:
        """Of a whole run that took so many."""
        setup = _START + 5 * self.assembly
        return setup + factors * (self.factor + self.assembly) + pde_solves * self.solve


def _of_solver(size: int, dimension: int, direct: bool) -> tuple[float, float, float]:
    if not direct:
        return 2e-6 * size, 4e-6 * size, 5e-6 * size
    if dimension == 2:
        return 5e-8 * size, 4e-7 * size, 6e-6 * size
    solve = 2.2e-9 * size ** (4 / 3)
    return solve, 9 * solve, 5e-6 * size + 1.2e-8 * size**1.7
