"""The results of a study, as a program sees them."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from hdsa._errors import InputError, suggest
from hdsa._operators import Array
from hdsa._results.arrays import MappedFile, read_array
from hdsa._results.folder import SUMMARY, OutputFolder
from hdsa._results.sampling import Sampling, assemble_sampling, sampling_files

FORMAT_VERSION = 1
# The columns of "indices" are the index, its lower and upper end, its truncated estimate, and the
# density.
FACTOR_FILES = {
    name: f"factors/{name}.npy"
    for name in ("sigma", "U", "V", "TV", "indices", "points", "control")
}
# Only with priors. The columns of "control_std" are the standard deviation, its lower and upper
# end, and that from each quantity alone.
SPREAD_FILES = {name: f"factors/{name}.npy" for name in ("control_std", "worth")}


@dataclass(frozen=True, eq=False)
class Sensitivity:
    """One uncertain quantity. Each array has a row for each parameter, in its VTK file's order."""

    set_index: float
    index: Array
    # A 95 % interval for each index.
    lower: Array
    upper: Array
    # The estimate from the leading singular triplets alone.
    truncated: Array
    # These two are None for a problem given as matrices.
    density: Array | None
    points: Array | None
    # This quantity's rows of the leading right singular vectors.
    modes: Array
    _duals: Array = field(repr=False)
    # These need priors. The regret that goes if a parameter is learnt exactly.
    worth: Array | None = None
    # What this quantity alone causes, and its share of the controls' variance.
    control_std: Array | None = None
    regret: float | None = None
    share: float | None = None
    _files: Sequence[MappedFile] = field(default=(), repr=False)

    def __getattribute__(self, name: str) -> Any:
        value = object.__getattribute__(self, name)
        if isinstance(value, np.ndarray):
            for file in self._files:
                file.require_unchanged()
        return value


@dataclass(frozen=True, eq=False)
class Result:
    """What `hdsa.run`, `hdsa.load` and `hdsa.analyze_kkt` return. Large arrays stay on disk."""

    summary: dict[str, Any] = field(repr=False)
    parameters: dict[str, Sensitivity] = field(repr=False)
    singular_values: Array
    # The optimal control; None for a problem given as matrices.
    control: Array | None = field(repr=False)
    # The leading left singular vectors.
    control_modes: Array = field(repr=False)
    _scaled_modes: Array = field(repr=False)
    # These need priors. Each control's standard deviation, with its 95 % interval.
    control_std: Array | None = field(default=None, repr=False)
    control_std_lower: Array | None = field(default=None, repr=False)
    control_std_upper: Array | None = field(default=None, repr=False)
    # What one expects to lose by acting on the nominal optimum, in the objective's units.
    regret: float | None = None
    objective_std: float | None = None
    sampling: Sampling | None = field(default=None, repr=False)

    @property
    def linearity(self) -> dict[str, Any] | None:
        """With priors: the `verdict` on the linear answer, whether it `holds`, and its `error`."""
        return self.summary.get("linearity")

    @property
    def survey(self) -> dict[str, Any] | None:
        """The `worth` of each candidate by set, and the readings `chosen`, if there is a survey."""
        return self.summary.get("survey")

    @property
    def constraints(self) -> list[dict[str, Any]]:
        """Each constraint's `name`, `value`, limits, `binding` side and `multiplier`.

        With priors, also the `std` of its value under the nominal plan, and its `chance` to break.
        With sampling, also the share of the sampled optima at which it `binds`.
        """
        return self.summary.get("constraints", [])

    def predict(self, perturbation: Mapping[str, ArrayLike]) -> Array:
        """The first-order change of the optimal control when parameters change by `perturbation`.

        It maps a quantity's name to one number, or one for each of its parameters. After the exact
        method this is D times the change; otherwise, the part of that in the computed modes.
        """
        coordinates = np.zeros(self._scaled_modes.shape[1])
        sizes = {name: entry["count"] for name, entry in self.summary["parameters"].items()}
        for name, change in checked_changes(perturbation, sizes).items():
            coordinates += change @ self.parameters[name]._duals
        return self._scaled_modes @ coordinates


def checked_changes(
    perturbation: Mapping[str, ArrayLike], sizes: Mapping[str, int]
) -> dict[str, Array]:
    """A number for each parameter of each quantity that it names."""
    changes = {}
    for name, values in perturbation.items():
        if name not in sizes:
            raise InputError(f"no uncertain quantity {name!r}. {suggest(name, sizes)}")
        change = np.asarray(values, dtype=float)
        if change.shape not in ((), (sizes[name],)) or not np.isfinite(change).all():
            raise InputError(
                f"the perturbation of {name} has the shape {change.shape}; give one finite "
                f"number, or {sizes[name]}."
            )
        changes[name] = np.broadcast_to(change, sizes[name])
    return changes


def load(folder: str | PathLike[str]) -> Result:
    """Open the results in an output folder. Needs neither DOLFINx nor MPI."""
    folder = Path(folder)
    summary = read_summary(folder)
    arrays, mapped = {}, {}
    files = FACTOR_FILES | (SPREAD_FILES if "spread" in summary else {})
    for name, file in (files | sampling_files(summary.get("sampling"))).items():
        try:
            arrays[name], mapped[name] = read_array(folder / file)
        except (OSError, ValueError, EOFError) as error:
            raise InputError(
                f"{folder / file} is missing or damaged ({error}). Copy the whole output folder."
            ) from None
    return assemble_result(summary, arrays, list(filter(None, mapped.values())))


def read_summary(folder: Path) -> dict[str, Any]:
    OutputFolder(folder).recover()
    try:
        summary = json.loads((folder / SUMMARY).read_text(encoding="utf-8"))
        version = summary["format_version"]
    except (OSError, ValueError, KeyError, TypeError):
        raise InputError(
            f"{folder} holds no readable {SUMMARY}. Give the output folder of a finished run."
        ) from None
    if version != FORMAT_VERSION:
        raise InputError(
            f"{folder} has format version {version!r}, and this hdsa reads {FORMAT_VERSION}. "
            "Upgrade hdsa."
        )
    return summary


def assemble_result(
    summary: dict[str, Any], arrays: Mapping[str, Array], files: Sequence[MappedFile] = ()
) -> Result:
    parameters, spread = {}, summary.get("spread")
    for name, entry in summary["parameters"].items():
        rows = slice(entry["offset"], entry["offset"] + entry["count"])
        index, lower, upper, truncated, *density = arrays["indices"][rows].T
        parameters[name] = Sensitivity(
            set_index=entry["set_index"],
            index=index,
            lower=lower,
            upper=upper,
            truncated=truncated,
            density=density[0] if density else None,
            points=arrays["points"][rows] if "points" in arrays else None,
            modes=arrays["V"][rows],
            _duals=arrays["TV"][rows],
            _files=files,
            **(_own_spread(spread, name, rows, arrays) if spread else {}),
        )
    return Result(
        summary=summary,
        parameters=parameters,
        singular_values=np.array(summary["singular_values"]),
        control=np.array(arrays["control"]) if "control" in arrays else None,
        control_modes=np.array(arrays["U"][:, : arrays["V"].shape[1]]),
        _scaled_modes=arrays["U"] * arrays["sigma"],
        sampling=assemble_sampling(summary, arrays),
        **(_whole_spread(spread, arrays) if spread else {}),
    )


def _whole_spread(spread: dict[str, Any], arrays: Mapping[str, Array]) -> dict[str, Any]:
    keys = ("control_std", "control_std_lower", "control_std_upper")
    columns = dict(zip(keys, np.array(arrays["control_std"][:, :3].T), strict=True))
    return columns | {key: spread[key] for key in ("regret", "objective_std")}


def _own_spread(
    spread: dict[str, Any], name: str, rows: slice, arrays: Mapping[str, Array]
) -> dict[str, Any]:
    own, column = spread["quantities"][name], 3 + list(spread["quantities"]).index(name)
    return {
        "worth": arrays["worth"][rows],
        "control_std": arrays["control_std"][:, column],
        "regret": own["regret"],
        "share": own["share"],
    }
