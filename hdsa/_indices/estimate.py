"""From D, S and T to indices with intervals."""

from dataclasses import dataclass, replace

import numpy as np

from hdsa._errors import InputError
from hdsa._indices.auto import choose_method, exact_products, grow
from hdsa._indices.problem import AnalysisOptions, Derivative
from hdsa._indices.remainder import Remainder, chi_square_factors
from hdsa._indices.set_indices import refined_set_indices, set_indices_within
from hdsa._indices.subspace import Factors, Subspace
from hdsa._operators import Array, random_block
from hdsa._progress import log, warn

_SMALL_SHARE = 0.9
# The residual of σ², relative to σ², at which a set index counts as found.
_SET_RESIDUAL = 0.01


@dataclass(frozen=True)
class Estimate:
    """The outcome of an analysis. Arrays hold this rank's rows."""

    method: str
    reason: str
    factors: Factors
    # With a prior, those of every direction on which Dᵀ is known, the probes included.
    widest: Factors
    # How many of the factors' singular values are accurate enough to report.
    reported: int
    rank: int
    probes: int
    index: Array
    lower: Array
    upper: Array
    # The paper's estimate, from `rank` singular triplets alone.
    truncated: Array
    set_indices: dict[str, float]
    # Those triplets' share of the sum of all squared singular values, if it is known.
    captured_share: float | None
    applications: dict[str, int]


def estimate_indices(of: Derivative, options: AnalysisOptions) -> Estimate:
    """Collective."""
    method, reason = choose_method(
        options,
        exact_products(of),
        len(of.quantities),
        of.solves_per_product,
        of.most_columns,
        of.further_products,
    )
    log.info(f"method: {method}, {reason}")
    if method == "exact":
        _require_room(of)
        return _exact(Subspace.whole(of), options, reason)
    subspace = Subspace.from_gsvd(of, options)
    if options.method == "auto":
        grown = grow(subspace, options)
        if isinstance(grown, Subspace):
            return _exact(grown, options, "as the probes still needed would have cost more")
        return _randomized(grown.subspace, grown, options, reason)
    remainder = Remainder(subspace, options.probes, options.seed) if options.probes else None
    return _randomized(subspace, remainder, options, reason)


def _require_room(of: Derivative) -> None:
    if exact_products(of) > of.most_columns:
        raise InputError(
            f"the exact method needs {exact_products(of):,} columns, and about "
            f"{int(of.most_columns):,} fit in memory. Use auto, or more nodes.",
            "analysis.method",
        )


def _exact(subspace: Subspace, options: AnalysisOptions, reason: str) -> Estimate:
    of, factors = subspace.of, subspace.factors()
    index = np.sqrt(subspace.captured() / of.squared_norms)
    rank = min(options.rank, len(factors.sigma))
    return Estimate(
        method="exact",
        reason=reason,
        factors=factors,
        widest=factors,
        reported=len(factors.sigma),
        rank=rank,
        probes=0,
        index=index,
        lower=index,
        upper=index,
        truncated=_truncated(of, factors, rank),
        set_indices=set_indices_within(subspace),
        captured_share=_share(factors, rank, 0.0),
        applications=_applications(of),
    )


def _randomized(
    subspace: Subspace, remainder: Remainder | None, options: AnalysisOptions, reason: str
) -> Estimate:
    of, factors = subspace.of, subspace.factors()
    rank = min(max(options.rank, subspace.size - options.oversampling), len(factors.sigma))
    truncated = _truncated(of, factors, rank)
    residual = min(_SET_RESIDUAL, options.tolerance)
    if remainder is None:
        # Random directions keep the search from starting blind to a weak quantity.
        widest = subspace.extended(random_block(of.D.rows, 4, (options.seed, 11)), "set_indices")
        set_indices, share = refined_set_indices(widest, residual), None
        index, lower, upper = truncated, truncated, _ceilings(widest, set_indices, truncated)
    else:
        widest = remainder.joined()
        set_indices = refined_set_indices(widest, residual)
        share = _share(factors, rank, remainder.total())
        index, lower, upper = (
            np.sqrt((subspace.captured() + factor * remainder.mean_square) / of.squared_norms)
            for factor in (1.0, *chi_square_factors(remainder.count, 0.95))
        )
    if options.method != "auto":
        _warn_of_rank(rank, share)
    return Estimate(
        method="randomized",
        reason=reason,
        factors=factors,
        widest=factors if of.covariance is None else widest.factors(),
        reported=rank,
        rank=rank,
        probes=remainder.count if remainder else 0,
        index=index,
        lower=lower,
        upper=upper,
        truncated=truncated,
        set_indices=set_indices,
        captured_share=share,
        applications=_applications(of),
    )


def _truncated(of: Derivative, factors: Factors, rank: int) -> Array:
    return np.sqrt(factors.TV[:, :rank] ** 2 @ factors.sigma[:rank] ** 2 / of.squared_norms)


def _share(factors: Factors, rank: int, left_out: float) -> float:
    total = np.sum(factors.sigma**2) + left_out
    return float(np.sum(factors.sigma[:rank] ** 2) / total) if total > 0 else 1.0


def _ceilings(known: Subspace, set_indices: dict[str, float], floors: Array) -> Array:
    """Without probes, all that bounds a local index from above is its set index in T's norm."""
    of = known.of
    if of.covariance is not None:
        in_mass = replace(known, of=replace(of, covariance=None), Z=of.T.solve(known.F))
        set_indices = refined_set_indices(in_mass, _SET_RESIDUAL)
    ceilings = np.empty_like(floors)
    for name, value in set_indices.items():
        ceilings[of.rows_of(name)] = value * (1 + _SET_RESIDUAL)
    return np.maximum(ceilings, floors)


def _applications(of: Derivative) -> dict[str, int]:
    return {name: of.applications[name] for name in ("gsvd", "probes", "set_indices", "exact")}


def _warn_of_rank(rank: int, share: float | None) -> None:
    if share is None:
        warn(
            f"Without probes, nothing measures what rank {rank} leaves out: the local indices are "
            "lower bounds and may be far too small. Set analysis.probes above 0.",
        )
    elif share < _SMALL_SHARE:
        warn(
            f"Rank {rank} captures only {share:.0%} of the total sensitivity. The indices and "
            "their intervals account for the rest; the modes and predictions do not.",
        )
