"""The results of a study, as a program sees them."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from hdsa._errors import InputError, suggest
from hdsa._operators import Array
from hdsa._results.arrays import MappedFile, OnDisk, copied_if_small, read_array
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
class Sensitivity(OnDisk):
    """The results for one uncertain quantity. Not collective.

    Arrays have a row for each parameter, in the order of the quantity's VTK file. The attributes
    from `worth` onwards are None without priors.
    """

    set_index: float
    """How far this whole quantity can move the optimal control."""
    index: Array
    """The local indices, which say how far each parameter alone moves the optimal control."""
    lower: Array
    """The lower end of a 95 % interval for each local index."""
    upper: Array
    """The upper end of that interval."""
    truncated: Array
    """The local indices as the leading modes alone would estimate them."""
    density: Array | None
    """The effect for each unit of volume or area. It is None after `analyze_kkt`."""
    points: Array | None
    """Where each parameter lies. It is None after `analyze_kkt`."""
    modes: Array
    """This quantity's rows of the leading right singular vectors, with a column for each."""
    _duals: Array = field(repr=False)
    worth: Array | None = None
    """The regret that goes if a parameter is learnt exactly."""
    control_std: Array | None = None
    """The standard deviation that this quantity alone causes, with a row for each control."""
    regret: float | None = None
    """The regret that this quantity alone causes."""
    share: float | None = None
    """This quantity's share of the controls' variance, from 0 to 1."""
    _files: Sequence[MappedFile] = field(default=(), repr=False)


@dataclass(frozen=True, eq=False)
class Result(OnDisk):
    """What `hdsa.run`, `hdsa.load` and `hdsa.analyze_kkt` return. Not collective.

    Every rank gets the whole result, though large arrays stay on disk. In a notebook it shows its
    tables and its main figure. The attributes from `control_std` to `objective_std` are None
    without priors.
    """

    summary: dict[str, Any] = field(repr=False)
    """The content of `summary.json`."""
    parameters: dict[str, Sensitivity] = field(repr=False)
    """The `Sensitivity` of each uncertain quantity, by its name."""
    singular_values: Array
    """The strength of each mode, in descending order."""
    control: Array | None = field(repr=False)
    """The optimal control. It is None after `analyze_kkt`."""
    control_modes: Array = field(repr=False)
    """The leading left singular vectors, with a column for each."""
    _left: Array = field(repr=False)
    _sigma: Array = field(repr=False)
    control_std: Array | None = field(default=None, repr=False)
    """The standard deviation of each value of the optimal control."""
    control_std_lower: Array | None = field(default=None, repr=False)
    """The lower end of a 95 % interval for each standard deviation."""
    control_std_upper: Array | None = field(default=None, repr=False)
    """The upper end of that interval."""
    regret: float | None = None
    """What one expects to lose by acting on the nominal optimum, in the objective's units."""
    objective_std: float | None = None
    """The standard deviation of the optimal objective."""
    sampling: Sampling | None = field(default=None, repr=False)
    """The `Sampling`, if the study asks for one."""
    _folder: Path | None = field(default=None, repr=False)
    _files: Sequence[MappedFile] = field(default=(), repr=False)

    @property
    def linearity(self) -> dict[str, Any] | None:
        """With priors, the `verdict` on the linear answer, whether it `holds`, and its `error`.

        Not collective.
        """
        return self.summary.get("linearity")

    @property
    def survey(self) -> dict[str, Any] | None:
        """With a survey, the `worth` of each candidate by set, and the readings `chosen`.

        Not collective.
        """
        return self.summary.get("survey")

    @property
    def constraints(self) -> list[dict[str, Any]]:
        """Each constraint's `name`, `value`, limits, `binding` side and `multiplier`.

        With priors, also the `std` of its value under the nominal plan, and its `chance` to break.
        With sampling, also the share of the sampled optima at which it `binds`. Not collective.
        """
        return self.summary.get("constraints", [])

    def predict(self, perturbation: Mapping[str, ArrayLike]) -> Array:
        """The first-order change of the optimal control when parameters change by `perturbation`.

        It maps a quantity's name to one number, or one for each of its parameters. After the exact
        method this is D times the change; otherwise, the part of that in the computed modes.
        Not collective.
        """
        coordinates = np.zeros(len(self._sigma))
        sizes = {name: entry["count"] for name, entry in self.summary["parameters"].items()}
        for name, change in checked_changes(perturbation, sizes).items():
            coordinates += change @ self.parameters[name]._duals
        return self._left @ (self._sigma * coordinates)

    def _repr_html_(self) -> str:
        from hdsa._report.page import notebook_view  # Only a notebook pays for Matplotlib.

        return notebook_view(self, self._folder)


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
    """Open the results in an output folder. Needs neither DOLFINx nor MPI. Not collective."""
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
    result = assemble_result(summary, arrays, list(filter(None, mapped.values())))
    return replace(result, _folder=folder.absolute())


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
        control_modes=copied_if_small(arrays["U"][:, : arrays["V"].shape[1]]),
        _left=arrays["U"],
        _sigma=arrays["sigma"],
        _files=files,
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
