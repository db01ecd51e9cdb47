"""Recharge, fixed heads, rivers, drains and general heads: RCH, CHD, RIV, DRN and GHB."""

from collections.abc import Iterator

import numpy as np

from hdsa._errors import InputError
from hdsa._importers.modflow.draft import Draft
from hdsa._importers.modflow.stresses import Stress
from hdsa._importers.study import Key
from hdsa._operators import Array

_HEADS = {"chd": "head", "riv": "stage", "drn": "elev", "ghb": "bhead"}
# Each boundary is a term of the equation, so a name for every reach would be slow to compile.
_MOST_NAMES = 8


def add_recharge(draft: Draft, stresses: list[Stress]) -> None:
    rates = np.zeros((draft.grid.active.size, len(draft.edges) - 1))
    for stress in (each for each in stresses if each.kind == "rch"):
        np.add.at(rates, stress.cells, stress.values["recharge"])
    if rates.any():
        rates /= draft.grid.heights.reshape(-1, 1)
        cells = np.flatnonzero(draft.grid.active)
        field = draft.by_period("recharge", cells, rates[cells], as_numbers=False)
        comment = (
            "Per unit area." if draft.grid.is_plan else "Per unit volume of the cell it enters."
        )
        draft.keys.append(Key("recharge", field, comment))
        draft.priors.append(Key("recharge", {"level": 0.2, "nodes": "scalar"}))


def add_boundaries(draft: Draft, stresses: list[Stress], head_std: float) -> None:
    keys = []
    for stress in (each for each in stresses if each.kind in _HEADS):
        stress = stress[stress.values["cond"].any(axis=1)] if "cond" in stress.values else stress
        for wish, named in _by_name(draft, stress):
            for part in _one_entry_a_cell(named):
                name = draft.new_name(wish)
                comment = f"{part.kind.upper()}, {len(part.cells):,} cell(s)."
                keys.append(Key(name, _boundary(draft, name, part), comment))
                draft.priors.append(Key(name, {"std": head_std, "nodes": "scalar"}))
                if part.kind != "chd":
                    draft.priors.append(
                        Key(f"{name}_conductance", {"level": 0.3, "nodes": "scalar"})
                    )
    if not keys and "initial" not in draft.arrays:
        raise InputError(
            f"{draft.simulation.path}: no CHD, RIV, DRN or GHB acts in the first stress period, so "
            "the model has no steady heads. Add one, or start with a period that has one."
        )
    if not keys:
        return
    draft.simulation.notes.append(
        "A boundary acts over the whole of its cell, and MODFLOW's at the centre. So a fixed head "
        "or a very leaky bed lies half a cell nearer to the rest of the aquifer."
    )
    measure = "area" if draft.grid.is_plan else "volume"
    draft.keys.append(Key("boundaries", keys, f"A conductance is per unit {measure} of its cell."))


def _by_name(draft: Draft, stress: Stress) -> Iterator[tuple[str, Stress]]:
    names = list(dict.fromkeys(stress.names.tolist()))
    if len(names) > _MOST_NAMES:
        draft.simulation.left_out.append(
            f"The {len(names):,} BOUNDNAMES of {stress.package}: its cells are one boundary."
        )
        yield stress.package, stress
    else:
        yield from ((name or stress.package, stress[stress.names == name]) for name in names)


def _one_entry_a_cell(stress: Stress) -> Iterator[Stress]:
    """A second reach in a cell has its own stage and bed, so it goes into a second boundary."""
    while len(stress.cells):
        first = np.unique(stress.cells, return_index=True)[1]
        yield stress[first]
        stress = stress[np.delete(np.arange(len(stress.cells)), first)]


def _boundary(draft: Draft, name: str, stress: Stress) -> list[Key]:
    def key(word: str, values: Array) -> Key:
        return Key(word, draft.by_period(f"{name}_{word}", stress.cells, values))

    marks = draft.by_period(name, stress.cells, np.ones((len(stress.cells), 1)), as_numbers=False)
    keys = [Key("inside", marks), key("pressure", stress.values[_HEADS[stress.kind]])]
    if stress.kind != "chd":
        keys.append(
            key(
                "conductance",
                stress.values["cond"] / draft.grid.measures.flat[stress.cells][:, None],
            )
        )
    if stress.kind == "riv":
        keys.append(key("bottom", stress.values["rbot"]))
    return [*keys, Key("drain", True)] if stress.kind == "drn" else keys
