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
    """What `hdsa.reoptimize` returns, whole on every rank. Not collective."""

    control: Array
    """The optimal control."""
    objective: float
    """The objective there."""
    binding: list[str]
    """The names of the constraints that bind."""
    failure: str | None = None
    """Why there is no optimum, in which case the numbers are NaN."""


class Range(NamedTuple):
    mean: Array
    min: Array
    max: Array


@dataclass(frozen=True, eq=False)
class Sampling:
    """The optima at draws from the priors. Not collective."""

    controls: Array = field(repr=False)
    """The optimal control, with a row for each sample, which is NaN if the sample failed."""
    objectives: Array = field(repr=False)
    """The optimal objective of each sample."""
    regrets: Array = field(repr=False)
    """What acting on the nominal optimum loses in each sample."""
    failures: list[dict[str, Any]]
    """For each `reason` of a failure, the numbers of its `samples`, from 0."""
    control_mean: Array
    """The mean of each control."""
    control_mean_error: Array
    """Its Monte Carlo error, which like all errors here is one standard error."""
    control_std: Array
    """The standard deviation of each control."""
    control_std_error: Array
    """Its Monte Carlo error."""
    control_quantiles: dict[float, Array]
    """The quantiles of each control, by their levels 0.05, 0.5 and 0.95."""
    control_quantile_errors: dict[float, Array]
    """Their Monte Carlo errors."""
    at_bound: Array
    """The share of the samples in which each control is at a bound."""
    at_bound_error: Array
    """Its Monte Carlo error."""
    regret: float
    """The mean regret."""
    regret_error: float
    """Its Monte Carlo error."""
    indices: dict[str, Range] = field(repr=False)
    """By quantity, the `mean`, `min` and `max` of the local indices, if the study asks for them."""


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
        regret=np.nan if entry["regret"] is None else entry["regret"],
        regret_error=np.nan if entry["regret"] is None else entry["regret_error"],
        indices={
            name: Range(*arrays["sampled_indices"][each["offset"] :][: each["count"]].T)
            for name, each in summary["parameters"].items()
            if "indices" in entry
        },
    )
