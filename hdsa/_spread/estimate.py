"""From the GSVD with T = C⁻¹ to the spread."""

import numpy as np

from hdsa._indices import AnalysisOptions, Derivative, Estimate, Factors
from hdsa._operators import Array
from hdsa._spread.effects import Curvature, Effect, Estimated, Response, Spread
from hdsa._spread.prior import Prior
from hdsa._spread.randomized import randomized_spread


def estimate_spread(
    of: Derivative,
    estimate: Estimate,
    prior: Prior,
    curvature: Curvature,
    gradient: Array,
    options: AnalysisOptions,
) -> Spread:
    """`gradient` is the derivative of the optimal objective by θ. Collective."""
    terms = gradient * prior.apply(gradient[:, None])[:, 0]
    objective = {
        name: max(float(prior.layout.sum(terms[of.rows_of(name)].sum())), 0.0)
        for name in of.quantities
    }
    if estimate.method == "exact" or len(estimate.factors.sigma) >= of.free_count:
        return _exact(of, estimate.factors, curvature, objective)
    return randomized_spread(of, estimate.widest, prior, curvature, objective, options)


def spread_products(options: AnalysisOptions, quantities: int, candidates: int) -> int:
    """About how many products with D the spread and a survey add to the randomized method."""
    return quantities * (options.rank + options.oversampling + 2 * options.probes) + candidates


def _exact(
    of: Derivative, factors: Factors, curvature: Curvature, objective: dict[str, float]
) -> Spread:
    # In this basis weak modes are short, so an ill-conditioned H brings no cancellation.
    changes = factors.U * factors.sigma
    response, effects = Response(factors.V, curvature(changes)), {}
    for name in of.quantities:
        rows = of.rows_of(name)
        part = of.D.columns.inner(factors.TV[rows], factors.V[rows])
        variance = np.maximum(np.einsum("ij,ij->i", changes @ part, changes), 0)
        regret = max(float(np.sum(response.curvature * part)) / 2, 0.0)
        effects[name] = Effect(Estimated.exactly(variance), Estimated.exactly(regret))
    return Spread(effects, objective, response.worth(), response=response)
