"""The files of the samples, and what the summary says of them. Collective over a group."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from hdsa._collective import on_root, write_npy
from hdsa._fem.bases import Coefficients
from hdsa._fem.discretisation import Discretisation
from hdsa._operators import Array, Layout
from hdsa._results import SAMPLED_INDEX_FILE, SAMPLING_FILES, write_csv
from hdsa._sampling import SampledIndices, Samples, Statistics
from hdsa._settings import Sampling
from hdsa._study.stages import Solved

type Entry = dict[str, Any]

_TABLE, _SET_TABLE = "samples/samples.csv", "samples/set_indices.csv"
# Of a control that is a field, the table has only the values that vary most.
_FROM_A_FIELD = 10
# Beyond this gain, the control variate has left little but rounding.
_LARGEST_GAIN = 1e12


def sample_files(sampling: Sampling | None) -> list[str]:
    if sampling is None:
        return []
    return [_TABLE, *SAMPLING_FILES.values()] + [_SET_TABLE, SAMPLED_INDEX_FILE] * bool(
        sampling.indices
    )


def write_sampling(problem: Discretisation, solved: Solved, folder: Path) -> Entry:
    """Returns the summary's `sampling`."""
    sampled, controls = solved.sampled, problem.lagrangian.unknowns.controls
    assert sampled is not None
    samples, layout, regret = sampled.samples, controls.layout, sampled.statistics.regret
    outcomes = np.column_stack([samples.objectives, samples.regrets])
    arrays = [
        samples.controls,
        np.column_stack(list(sampled.controls.values())),
        outcomes[Layout.even(len(outcomes), layout.comm).local],
    ]
    for file, array in zip(SAMPLING_FILES.values(), arrays, strict=True):
        write_npy(folder / file, array, layout.comm)
    headings = _headings(controls, layout.gather(sampled.controls["std"]))
    on_root(layout.comm, lambda: write_csv(folder / _TABLE, _rows(samples, headings, folder)))
    entry = {
        "count": len(outcomes),
        "seed": sampled.seed,
        "failed": int(np.sum(~samples.has_optimum)),
        "failures": _failures(samples, with_optimum=False),
        "regret_failures": _failures(samples, with_optimum=True),
        "regret": None if regret is None else float(regret.value[0]),
        "regret_error": None if regret is None else float(regret.error[0]),
        "gain": _gains(sampled.statistics, controls),
        "pde_solves": sampled.pde_solves,
        "table": _TABLE,
        "columns": list(sampled.controls),
    }
    if all(each.basis.is_finite for each in controls.quantities):
        entry |= {f"control_{k}": layout.gather(v).tolist() for k, v in sampled.controls.items()}
    if sampled.indices is not None:
        nominal = solved.estimate.set_indices
        entry["indices"] = _write_indices(sampled.indices, nominal, folder, layout.comm)
    return entry


def _failures(samples: Samples, with_optimum: bool) -> list[Entry]:
    return [{"reason": key, "samples": each} for key, each in samples.reasons(with_optimum).items()]


def _headings(controls: Coefficients, stds: Array) -> dict[int, str]:
    """By the row of each control in the table. Values without a name are numbered from 1."""
    headings = {}
    for quantity in controls.quantities:
        rows, names = controls.ranges[quantity.name], quantity.basis.geometry().names
        numbers = np.arange(len(rows))
        if not quantity.basis.is_finite:
            numbers = np.sort(np.argsort(-stds[rows], kind="stable")[:_FROM_A_FIELD])
        is_named = names is not None and len(set(names)) == len(rows)
        for number in numbers:
            label = names[number] if names and is_named else number + 1
            headings[rows[number]] = f"{quantity.name} {label}"
    return headings


def _rows(samples: Samples, headings: dict[int, str], folder: Path) -> Iterator[Entry]:
    """The controls are read back, since no rank holds them all."""
    stored, rows = np.load(folder / SAMPLING_FILES["sampled_controls"], mmap_mode="r"), [*headings]
    for number, pair in enumerate(zip(samples.objectives, samples.regrets, strict=True)):
        values = [
            None if np.isnan(x) else x for x in np.append(pair, stored[rows, number]).tolist()
        ]
        if (failure := samples.failures.get(number)) and values[0] is not None:
            failure = f"Under the nominal control: {failure}"
        named = dict(zip(["objective", "regret", *headings.values()], values, strict=True))
        yield {"sample": number, **named, "failure": failure}


def _gains(statistics: Statistics, controls: Coefficients) -> dict[str, float]:
    """How many times as many samples the same errors would take without the control variate."""

    def ratio(plain: float, reduced: float) -> float:
        return float(plain / max(reduced, plain / _LARGEST_GAIN)) if plain else 1.0

    gains = {}
    for key in ("mean", "std"):
        _, error, plain = statistics.controls[key]
        sums = (controls.layout.sum(controls.integrals @ each**2) for each in (plain, error))
        gains[f"control_{key}"] = ratio(*sums)
    if statistics.regret is None:
        return gains
    _, error, plain = statistics.regret
    return gains | {"regret": ratio(plain[0] ** 2, error[0] ** 2)}


def _write_indices(
    indices: SampledIndices, nominal: dict[str, float], folder: Path, comm: Any
) -> Entry:
    write_npy(folder / SAMPLED_INDEX_FILE, np.column_stack(list(indices.ranges.values())), comm)
    sets, values = indices.sets, np.array(list(nominal.values()))
    rows = [
        {
            "sample": int(number),
            **{f"set index of {k}": v for k, v in zip(nominal, each, strict=True)},
        }
        for number, each in zip(indices.numbers, sets.T.tolist(), strict=True)
    ]
    on_root(comm, lambda: write_csv(folder / _SET_TABLE, rows))
    # Where limits hold every control, all indices are 0, and nothing leads.
    is_moving = sets.any(axis=0)
    is_in_order = np.all(np.diff(sets[np.argsort(-values, kind="stable")], axis=0) <= 0, axis=0)
    quantities = {
        name: {
            "mean": float(own.mean()),
            "min": float(own.min()),
            "max": float(own.max()),
            "leads": int(np.sum(is_moving & (sets.argmax(axis=0) == row))),
        }
        for row, (name, own) in enumerate(zip(nominal, sets, strict=True))
    }
    return {
        "count": len(indices.numbers),
        "failed": indices.failed.tolist(),
        "held": int(np.sum(~is_moving)),
        "same_order": int(np.sum(is_moving & is_in_order)),
        "quantities": quantities,
        "table": _SET_TABLE,
    }
