"""Global HDSA: the indices at sampled optima."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from hdsa._errors import AnalysisError, InputError
from hdsa._indices import Estimate
from hdsa._operators import Array, Block, Layout
from hdsa._optimality.continuation import Follower
from hdsa._optimality.optimum import Optimum, minimise
from hdsa._sampling.groups import alone, sweeps_for
from hdsa._sampling.parameters import STREAM, Departures
from hdsa._sampling.samples import SAMPLES
from hdsa._spread import Prior

# The indices at an optimum, by ξ, given the slopes of θ by ξ and the prior of this group.
type Analyse = Callable[[Optimum, Array, Prior], Estimate]


@dataclass(frozen=True)
class SampledIndices:
    """A column for each sample at which they were found."""

    numbers: Array
    # This rank's parameters.
    local: Block
    # A row for each quantity.
    sets: Array
    # The samples whose optimum has no derivative.
    failed: Array

    @property
    def ranges(self) -> dict[str, Array]:
        """Of the local indices."""
        local = self.local
        return {"mean": local.mean(axis=1), "min": local.min(axis=1), "max": local.max(axis=1)}


def sampled_indices(
    follower: Follower,
    departures: Departures,
    prior: Prior,
    analyse: Analyse,
    numbers: Array,
    seed: int,
) -> SampledIndices:
    """At the samples with these numbers. Collective over all ranks."""
    system, parameters, more = follower.system, prior.layout, len(prior.quantities)
    layout = Layout((*parameters.offsets[:-1], parameters.size + more), parameters.comm)

    def compute(columns: Array) -> Block:
        with alone(system):
            own = replace(prior, sweeps=system.sweeps)
            xi = own.draw((seed, STREAM), numbers[columns])[:, 0]
            try:
                optimum = follower.optimum(departures.theta(xi))
                if optimum.hessian is follower.nominal.hessian:
                    optimum = minimise(system, optimum.point)
                found = analyse(optimum, departures.slopes(xi), own)
            except (AnalysisError, InputError):
                return np.full((layout.local_size, 1), np.nan)
        sets = [found.set_indices[name] for name in prior.quantities]
        return np.append(found.index, sets)[: layout.local_size, None]

    table = sweeps_for(system, 1).run(
        f"{SAMPLES} of indices", compute, numbers[:, None] + 1.0, layout
    )
    sets = parameters.gather(table[parameters.local_size :])
    is_found = np.isfinite(sets).all(axis=0)
    local = table[: parameters.local_size, is_found]
    return SampledIndices(numbers[is_found], local, sets[:, is_found], numbers[~is_found])
