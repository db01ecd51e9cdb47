"""Optima at other parameters than the nominal ones, as a program sees them."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from hdsa._operators import Array

# The first has a column for each sample, the second the columns that the summary names, and the
# third a row for each sample, of its objective and its regret.
SAMPLING_FILES = {
    f"sampled_{name}": f"samples/{name}.npy" for name in ("controls", "statistics", "outcomes")
}
# The mean, the least and the largest of each local index.
SAMPLED_INDEX_FILE = "samples/indices.npy"


@dataclass(frozen=True, eq=False)
class Reoptimized:
    """What `hdsa.reoptimize` returns."""

    control: Array
    objective: float
    # The names of the constraints that bind.
    binding: list[str]
    # Why there is no optimum, in which case the numbers are NaN.
    failure: str | None = None


class Range(NamedTuple):
    mean: Array
    min: Array
    max: Array


@dataclass(frozen=True, eq=False)
class Sampling:
    """The optima at draws from the priors. Every error is one Monte Carlo standard error."""

    # A row for each sample, which is NaN if it failed.
    controls: Array = field(repr=False)
    objectives: Array = field(repr=False)
    regrets: Array = field(repr=False)
    # For each `reason`, the numbers of its `samples`, from 0.
    failures: list[dict[str, Any]]
    control_mean: Array
    control_mean_error: Array
    control_std: Array
    control_std_error: Array
    # By level: 0.05, 0.5 and 0.95.
    control_quantiles: dict[float, Array]
    control_quantile_errors: dict[float, Array]
    # The share of the samples in which each control is at a bound.
    at_bound: Array
    at_bound_error: Array
    regret: float
    regret_error: float
    # The local indices of each quantity over the sampled optima, if the study asks for them.
    indices: dict[str, Range] = field(repr=False)


def sampling_files(entry: Mapping[str, Any] | None) -> dict[str, str]:
    """Those that the summary's `sampling` stands for."""
    if entry is None:
        return {}
    return SAMPLING_FILES | ({"sampled_indices": SAMPLED_INDEX_FILE} if "indices" in entry else {})


def assemble_sampling(summary: Mapping[str, Any], arrays: Mapping[str, Array]) -> Sampling | None:
    if (entry := summary.get("sampling")) is None:
        return None
    columns = dict(zip(entry["columns"], np.array(arrays["sampled_statistics"].T), strict=True))
    levels = {int(key[1:]) / 100: key for key in columns if key[1:].isdigit()}
    objectives, regrets = np.array(arrays["sampled_outcomes"].T)
    return Sampling(
        controls=arrays["sampled_controls"].T,
        objectives=objectives,
        regrets=regrets,
        failures=entry["failures"],
        control_mean=columns["mean"],
        control_mean_error=columns["mean_error"],
        control_std=columns["std"],
        control_std_error=columns["std_error"],
        control_quantiles={level: columns[key] for level, key in levels.items()},
        control_quantile_errors={level: columns[f"{key}_error"] for level, key in levels.items()},
        at_bound=columns["at_bound"],
        at_bound_error=columns["at_bound_error"],
        regret=entry["regret"],
        regret_error=entry["regret_error"],
        indices={
            name: Range(*arrays["sampled_indices"][each["offset"] :][: each["count"]].T)
            for name, each in summary["parameters"].items()
            if "indices" in entry
        },
    )
