"""The samples of a study, their statistics, and the indices at some of them."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from hdsa._errors import AnalysisError
from hdsa._indices import Estimate, Factors, estimate_indices
from hdsa._operators import Array
from hdsa._optimality.continuation import Follower
from hdsa._optimality.derivative import differentiate
from hdsa._optimality.optimum import Optimum
from hdsa._progress import log, warn
from hdsa._sampling import (
    LinearModel,
    SampledIndices,
    Samples,
    Statistics,
    apart,
    draw_samples,
    frequency,
    sampled_indices,
    statistics,
)
from hdsa._spread import Prior
from hdsa._study.stages.departures import departures_of
from hdsa._study.stages.derivative import derivative_at
from hdsa._study.stages.prepare import Prepared

_MOST_REASONS = 3


@dataclass(frozen=True)
class Sampled:
    seed: int
    samples: Samples
    statistics: Statistics
    # For this rank's controls: each statistic and its error, by the name that the files use.
    controls: dict[str, Array]
    # How often each constraint binds, and the error of that.
    binding: tuple[Array, Array]
    indices: SampledIndices | None
    pde_solves: int


def sample(prepared: Prepared, follower: Follower, factors: Factors) -> Sampled:
    """`factors` make the control variate. Collective."""
    wanted, prior, system = prepared.study.sampling, prepared.prior, prepared.system
    assert wanted is not None and prior is not None
    departures, indices = departures_of(prepared.problem), None
    log.info(f"optimising again for {wanted.count:,} draws from the priors")
    with apart(system.tally) as cost:
        changes = factors.U * factors.sigma
        linear = LinearModel(changes, factors.TV, follower.nominal.hessian.curvature(changes))
        samples = draw_samples(follower, departures, prior, linear, wanted.count, wanted.seed)
        found = np.flatnonzero(samples.has_optimum)
        _tell_of_failures(samples, len(found))
        _tell_of_missing_regrets(samples)
        if wanted.indices:
            analyse, numbers = partial(_indices_at, prepared), found[: wanted.indices]
            indices = sampled_indices(follower, departures, prior, analyse, numbers, wanted.seed)
            _tell_of_missing(indices)
    figures, problem = statistics(samples, linear), system.problem
    pairs = {key: each[:2] for key, each in figures.controls.items()}
    at_bound = (samples.controls <= problem.lower[:, None]) | (
        samples.controls >= problem.upper[:, None]
    )
    pairs["at_bound"] = frequency(at_bound[:, found])
    controls = {
        key + ending: values
        for key, pair in pairs.items()
        for ending, values in zip(("", "_error"), pair, strict=True)
    }
    binding = frequency(samples.sides[:, found] != 0)
    indices = indices if indices and len(indices.numbers) else None
    return Sampled(wanted.seed, samples, figures, controls, binding, indices, cost.pde_solves)


def _indices_at(prepared: Prepared, optimum: Optimum, slopes: Array, prior: Prior) -> Estimate:
    options = prepared.study.analysis
    if options.method == "randomized":  # A rank that suits the nominal optimum need not suit all.
        options = options.model_copy(update={"method": "auto"})
    jacobian = differentiate(prepared.system, optimum, options.seed)
    of, by_theta = (
        derivative_at(replace(prepared, prior=prior), optimum, jacobian),
        jacobian.operator,
    )
    by_xi = replace(
        by_theta,
        apply=lambda block: by_theta.apply(slopes[:, None] * block),
        apply_transpose=lambda block: slopes[:, None] * by_theta.apply_transpose(block),
    )
    return estimate_indices(replace(of, D=by_xi), options)


def _listed(reasons: dict[str, list[int]]) -> str:
    texts = [f"{reason} ({len(numbers):,})" for reason, numbers in reasons.items()]
    if (more := len(texts) - _MOST_REASONS) > 0:
        texts[_MOST_REASONS:] = [f"and {more:,} more reason(s)"]
    return "; ".join(texts)


def _tell_of_failures(samples: Samples, found: int) -> None:
    if not (reasons := samples.reasons(with_optimum=False)):
        return
    count = len(samples.objectives)
    failed = f"{count - found:,} of the {count:,} samples have no optimum"
    if found < 2:
        raise AnalysisError(
            f"{failed}, which leaves too few for a spread: {_listed(reasons)}. Draw more, lessen "
            "the uncertainties or loosen the constraints."
        )
    warn(
        f"{failed}: {_listed(reasons)}. The sampled figures describe the other {found:,} alone, "
        "and so miss what may be the worst cases."
    )


def _tell_of_missing_regrets(samples: Samples) -> None:
    if reasons := samples.reasons(with_optimum=True):
        warn(
            f"In {sum(map(len, reasons.values())):,} of the {len(samples.objectives):,} samples, "
            f"no state was found under the nominal control: {_listed(reasons)}. Their own optima "
            "count, but the sampled regret leaves them out, and so misses what may be the worst "
            "cases of acting on the nominal optimum."
        )


def _tell_of_missing(indices: SampledIndices) -> None:
    if len(indices.failed):
        warn(
            f"The optimum has no derivative, or none was found, at {len(indices.failed):,} of the "
            f"samples (the first is number {indices.failed[0]}). The sampled indices describe the "
            f"other {len(indices.numbers):,} alone."
        )
