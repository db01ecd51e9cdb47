"""The part of summary.json that every analysis has, whatever its problem came from."""

from typing import TYPE_CHECKING, Any

from hdsa._results.result import FORMAT_VERSION

if TYPE_CHECKING:  # Loading a result needs none of SciPy.
    from hdsa._indices import AnalysisOptions, Estimate

# Up to this estimate of their relative error, results pass without a warning.
TRUSTED_ERROR = 1e-3


def analysis_summary(estimate: "Estimate", options: "AnalysisOptions") -> dict[str, Any]:
    return {
        "format_version": FORMAT_VERSION,
        "seed": options.seed,
        "analysis": {
            "method": estimate.method,
            "reason": estimate.reason,
            "rank": estimate.rank,
            "probes": estimate.probes,
            "captured_share": estimate.captured_share,
        },
        "singular_values": estimate.factors.sigma[: estimate.reported].tolist(),
        "cost": {"applications": estimate.applications},
    }
