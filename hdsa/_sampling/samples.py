"""The optimum at each draw from the prior."""

import zlib
from dataclasses import dataclass, replace

import numpy as np

from hdsa._operators import Array, Block, Layout
from hdsa._optimality.continuation import Follower, Moved, reason_of
from hdsa._sampling.groups import alone, sweeps_for
from hdsa._sampling.parameters import STREAM, Departures
from hdsa._spread import Prior

# Of the change from the nominal optimum: far below any Monte Carlo error.
_TOLERANCE = 1e-4
# The numbers of a sample that follow its controls, and come before the constraints' sides.
_SCALARS = 4
# By this name, a checkpoint's files of samples outlive the run, so that it can be extended.
SAMPLES = "samples"


@dataclass(frozen=True)
class LinearModel:
    """The change of the control is `changes` η, where η = `duals`ᵀ ξ is standard normal.

    That is D ξ after the exact method, and otherwise its part in the computed modes.
    """

    changes: Block
    duals: Block
    # changesᵀ H changes.
    curvature: Array

    @property
    def std(self) -> Array:
        return np.linalg.norm(self.changes, axis=1)

    @property
    def regret(self) -> float:
        return float(np.trace(self.curvature)) / 2


@dataclass(frozen=True)
class Samples:
    """A column or an entry for each sample. Those of a failed one are NaN, but for the linear."""

    # This rank's rows.
    controls: Block
    linear_changes: Block
    objectives: Array
    regrets: Array
    linear_regrets: Array
    # A row for each constraint: −1 at its lower limit, 1 at its upper, 0 between.
    sides: Array
    # The reason, by the number of each sample that has no optimum, or has one but no regret.
    failures: dict[int, str]

    @property
    def has_optimum(self) -> Array:
        return np.isfinite(self.objectives)

    def reasons(self, with_optimum: bool) -> dict[str, list[int]]:
        """The samples that failed for each, the commonest first."""
        found: dict[str, list[int]] = {}
        for number, reason in self.failures.items():
            if np.isfinite(self.objectives[number]) == with_optimum:
                found.setdefault(reason, []).append(number)
        return dict(sorted(found.items(), key=lambda item: -len(item[1])))


def draw_samples(
    follower: Follower,
    departures: Departures,
    prior: Prior,
    linear: LinearModel,
    count: int,
    seed: int,
) -> Samples:
    """Collective over all ranks."""
    system, reasons = follower.system, dict[float, str]()
    controls, more = system.problem.layouts["control"], _SCALARS + system.problem.rows.constraints
    # A sample is one column: each control beside its linear change, and the rest on the last rank.
    offsets = [2 * each for each in controls.offsets]
    layout = Layout((*offsets[:-1], offsets[-1] + more), controls.comm)
    own = 2 * controls.local_size

    def compute(numbers: Array) -> Block:
        with alone(system):
            xi = replace(prior, sweeps=system.sweeps).draw((seed, STREAM), numbers)
            outcomes = departures.optima(follower, xi, _TOLERANCE, kept=True)
        eta = prior.layout.inner(linear.duals, xi)
        block = np.full((own + more, len(numbers)), np.nan)
        block[1:own:2] = linear.changes @ eta
        block[own] = np.einsum("ij,ij->j", eta, linear.curvature @ eta) / 2
        for column, outcome in zip(block.T, outcomes, strict=True):
            if isinstance(outcome, Moved):
                regret = outcome.kept_objective - outcome.objective
                column[:own:2] = outcome.point.control
                column[own + 1 :] = [outcome.objective, regret, 0, *outcome.sides]
            if failure := outcome.kept_failure if isinstance(outcome, Moved) else outcome:
                column[own + 3] = code = 1.0 + zlib.crc32(reason_of(failure).encode())
                reasons[code] = reason_of(failure)
        return block[: layout.local_size]

    table = sweeps_for(system, follower.width).run(SAMPLES, compute, np.ones((count, 1)), layout)
    linear_regrets, objectives, regrets, codes, *sides = controls.gather(table[own:])
    for known in system.sweeps.ranks.across.allgather(reasons):
        reasons |= known
    # A checkpoint holds only the code of a reason, so one sample says its words again.
    for code in sorted(set(codes) - {0, *reasons}):
        compute(np.flatnonzero(codes == code)[:1])
    reasons = system.agreed(reasons)
    failures = {
        int(number): reasons.get(codes[number], "It failed before the run was resumed")
        for number in np.flatnonzero(codes)
    }
    rows = np.reshape(sides, (len(sides), count))
    return Samples(
        table[:own:2], table[1:own:2], objectives, regrets, linear_regrets, rows, failures
    )
