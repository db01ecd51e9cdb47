"""Meeting a tolerance at the least cost."""

import numpy as np

from hdsa._indices.problem import AnalysisOptions, Derivative
from hdsa._indices.remainder import BATCH, Remainder, chi_square_factors
from hdsa._indices.subspace import Subspace, free_directions
from hdsa._progress import log

# The tolerance is meant for all of thousands of indices, so 95 % for each would not do.
_CONFIDENCE = 0.999
_PRODUCTS_PER_SET_INDEX = 12
# Beyond this, the dense algebra of the exact method outweighs any solves it saves.
_MOST_EXACT = 4000


def exact_products(of: Derivative) -> int:
    return min(of.free_count, of.D.columns.size)


def choose_method(
    options: AnalysisOptions,
    exact: int,
    quantities: int,
    solves_per_product: int | None = None,
    most_columns: float = np.inf,
    further_products: int = 0,
) -> tuple[str, str]:
    """The method, and why, in words. The exact one would take `exact` products."""
    if options.method != "auto":
        return options.method, "as analysis.method asks"
    if exact > min(most_columns, _MOST_EXACT):
        return "randomized", f"as {exact:,} columns are too many for the exact method"
    if solves_per_product == 0:
        return "exact", "as it needs no further PDE solves"
    randomized = expected_products(options, quantities) + further_products
    unit, each = ("PDE solves", solves_per_product) if solves_per_product else ("products", 1)
    return "exact" if exact <= randomized else "randomized", (
        f"as the exact method takes {exact * each:,} {unit} and a randomized estimate to "
        f"{options.tolerance:g} may take {randomized * each:,}"
    )


def expected_products(options: AnalysisOptions, quantities: int) -> int:
    """Of the randomized method, supposing that the GSVD leaves out half of the largest S_i²."""
    gsvd = 2 * (options.iterations + 1) * (options.rank + options.oversampling)
    needed = _probes_for_ratio(2 * (1 + options.tolerance) ** 2 - 1)
    probes = max(needed, options.probes) if options.method == "auto" else options.probes
    return gsvd + probes + _PRODUCTS_PER_SET_INDEX * quantities


def grow(subspace: Subspace, options: AnalysisOptions) -> Remainder | Subspace:
    """Add rank while that is cheaper than probes, then probes, until the tolerance is met.

    Returns the whole range of D instead if it turns out to cost less than the probes still due.
    """
    of, first = subspace.of, max(options.probes, BATCH // 2)
    remainder, worth_widening = Remainder(subspace, first, options.seed), True
    while (needed := probes_needed(remainder, options.tolerance)) > remainder.count:
        due, subspace = needed - remainder.count, remainder.subspace
        if of.free_count <= min(subspace.size + due, of.most_columns, _MOST_EXACT):
            log.info(f"{due} more probes would cost more than the exact result; completing that")
            return subspace.extended(free_directions(of), "exact")
        batch = remainder.preimages.shape[1]
        price = 2 * batch + first
        if worth_widening and due > 2 * price and subspace.size + batch <= of.most_columns:
            # D T⁻¹Dᵀw is a step of subspace iteration on the remainder, so no probe is wasted.
            wider = subspace.extended(of.apply(remainder.preimages, "gsvd"), "gsvd")
            log.info(f"about {needed} probes needed; raising the rank to {wider.size} instead")
            remainder = Remainder(wider, first, options.seed)
            saved = needed - probes_needed(remainder, options.tolerance)
            worth_widening = wider.size > subspace.size and saved > price
        else:
            log.info(f"{remainder.count} probes drawn; about {needed} needed")
            remainder.grow_to(min(max(needed, remainder.count + 8), 2 * remainder.count))
    return remainder


def probes_needed(remainder: Remainder, tolerance: float) -> int:
    """How many bring every index within `tolerance` of the largest of its own quantity."""
    of = remainder.subspace.of
    layout, scale = of.D.columns, of.squared_norms
    captured, rest = remainder.subspace.captured() / scale, remainder.mean_square / scale
    # The largest of many noisy estimates is too high, so go by their lower ends.
    low = np.sqrt(captured + rest * chi_square_factors(remainder.count, 0.95)[0])
    negligible = 1e-9 * layout.max(np.max(low, initial=0.0))
    room = np.inf
    for name in of.quantities:
        rows = of.rows_of(name)
        error = tolerance * max(layout.max(np.max(low[rows], initial=0.0)), negligible)
        known, unknown = captured[rows][rest[rows] > 0], rest[rows][rest[rows] > 0]
        ratios = 1 + error * (2 * np.sqrt(known + unknown) + error) / unknown
        room = min(room, np.min(ratios, initial=np.inf))
    return _probes_for_ratio(-layout.max(-room))


def _probes_for_ratio(ratio: float) -> int:
    """The fewest probes whose interval ends at most `ratio` times above the estimate."""
    counts = np.unique(np.geomspace(1, 1e9, 2000).astype(int))
    enough = chi_square_factors(counts, _CONFIDENCE)[1] <= ratio
    return int(counts[np.argmax(enough) if enough.any() else -1])
