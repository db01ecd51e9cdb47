"""The spread where the modes hold only a part of D.

For one quantity's modes V, C = VVᵀ + R with R positive semidefinite. The part of Σ from VVᵀ is
exact, at one product a mode. For ξ ~ N(0, C), the column ξ − V(TV)ᵀξ has the covariance R, so D
times it is normal with the rest of Σ, and its mean square over N draws has a χ² interval.
"""

from dataclasses import dataclass, field

import numpy as np

from hdsa._indices import AnalysisOptions, Derivative, Factors, chi_square_factors
from hdsa._operators import Array, Block
from hdsa._progress import log, warn
from hdsa._spread.effects import Curvature, Effect, Estimated, Response, Spread
from hdsa._spread.prior import Prior

_FEWEST_DRAWS, _BATCH = 16, 64
# A mode with less than this share of the leading one's variance is left to the draws.
_WEAKEST_MODE = 1e-7
_SPOT_CHECKS, _ROUGH_WORTH = 12, 0.1


def randomized_spread(
    of: Derivative,
    factors: Factors,
    prior: Prior,
    curvature: Curvature,
    objective: dict[str, float],
    options: AnalysisOptions,
) -> Spread:
    """Collective."""
    parts = [_Part.of_quantity(name, of, factors, prior, curvature) for name in of.quantities]
    draws, wanted = 0, max(options.probes, _FEWEST_DRAWS)
    while draws < wanted:
        batch = prior.draw((options.seed, 20), range(draws, min(wanted, draws + _BATCH)))
        for part in parts:
            part.add(batch, of, curvature)
        draws += batch.shape[1]
        if draws == wanted and options.method == "auto" and _width(parts, of) > options.tolerance:
            log.info(f"{draws} draws from the prior leave the spread too uncertain; drawing more")
            wanted += _BATCH
    worth = np.concatenate([part.response.worth() for part in parts])
    error = _spot_check(worth, of, prior, curvature, options.seed)
    if error > _ROUGH_WORTH:
        warn(
            f"The worth map is rough: spot checks differ from it by up to {error:.0%} of its "
            "largest value. Raise analysis.rank, or use analysis.method: exact."
        )
    effects = {part.name: part.effect() for part in parts}
    return Spread(effects, objective, worth, error, draws)


@dataclass
class _Part:
    """One quantity's modes, in its own rows, and the draws so far of what they leave out."""

    name: str
    response: Response
    duals: Block
    known_variance: Array
    squares: Array
    regrets: list[float] = field(default_factory=list)

    @classmethod
    def of_quantity(
        cls, name: str, of: Derivative, factors: Factors, prior: Prior, curvature: Curvature
    ) -> "_Part":
        rows, sigma = of.rows_of(name), factors.sigma
        gram = of.D.columns.inner(factors.TV[rows], factors.V[rows]) * np.outer(sigma, sigma)
        values, vectors = np.linalg.eigh((gram + gram.T) / 2)
        kept = values > max(_WEAKEST_MODE, prior.error) * max(values[-1], 0)
        mix = sigma[:, None] * vectors[:, kept] / np.sqrt(values[kept])
        modes, duals = factors.V[rows] @ mix, factors.TV[rows] @ mix
        changes = _changes(of, name, modes)
        response = Response(modes, curvature(changes) if kept.any() else np.zeros((0, 0)))
        return cls(name, response, duals, np.sum(changes**2, axis=1), np.zeros(len(changes)))

    def add(self, draws: Block, of: Derivative, curvature: Curvature) -> None:
        own = draws[of.rows_of(self.name)]
        if self.duals.shape[1] == len(of.quantities[self.name]):
            self.regrets += [0.0] * draws.shape[1]  # The modes leave nothing out.
            return
        rest = own - self.response.modes @ of.D.columns.inner(self.duals, own)
        changes = _changes(of, self.name, rest)
        self.squares += np.sum(changes**2, axis=1)
        self.regrets += (np.maximum(curvature(changes).diagonal(), 0) / 2).tolist()

    def effect(self) -> Effect:
        count, mean = len(self.regrets), float(np.mean(self.regrets))
        # Each regret is a weighted sum of squares. Satterthwaite's rule gives its degrees.
        scatter = np.var(np.divide(self.regrets, mean), ddof=1) if mean else 2.0
        known_regret = float(np.trace(self.response.curvature)) / 2
        return Effect(
            _with_interval(self.known_variance, self.squares / count, count),
            _with_interval(known_regret, mean, int(count * max(2 / scatter, 1))),
        )


def _changes(of: Derivative, name: str, block: Block) -> Block:
    """D times a block in one quantity's rows."""
    whole = np.zeros((of.D.columns.local_size, block.shape[1]))
    whole[of.rows_of(name)] = block
    return of.apply(whole, "spread")


def _with_interval(known: Array | float, rest: Array | float, degrees: int) -> Estimated:
    return Estimated(*(known + factor * rest for factor in (1, *chi_square_factors(degrees, 0.95))))


def _width(parts: list[_Part], of: Derivative) -> float:
    """The longest half of any standard deviation's interval, relative to the largest of them."""
    std = Estimated.total(part.effect().variance for part in parts).map(np.sqrt)
    longest, largest = (np.max(each, initial=0.0) for each in (std.upper - std.value, std.value))
    return float(of.D.rows.max(longest) / (of.D.rows.max(largest) or 1))


def _spot_check(
    worth: Array, of: Derivative, prior: Prior, curvature: Curvature, seed: int
) -> float:
    """The map comes from the modes alone. Compare it at its peak, and at random nodes."""
    layout = prior.layout
    numbers = np.arange(layout.local.start, layout.local.stop)
    peak = layout.max(np.max(worth, initial=0.0))
    at_peak = layout.max(np.max(numbers[worth >= peak * (1 - 1e-6)], initial=0))
    chosen = np.random.default_rng([seed, 21]).integers(layout.size, size=_SPOT_CHECKS)
    units = layout.identity(np.r_[at_peak, chosen])
    exact = curvature(of.apply(prior.apply(units), "spread")).diagonal() / 2
    return float(abs(layout.sum(worth @ units) - exact).max() / (max(peak, exact.max()) or 1))
