"""Conductivities and layers: the packages NPF and DIS."""

from dataclasses import replace
from typing import Any

import numpy as np

from hdsa._importers.modflow.draft import Draft
from hdsa._importers.study import Key
from hdsa._operators import Array

# The square of the leakage length, in cell areas, above which two layers need a seam.
_WEAK = 0.5
# With seams, the share of its vertical resistance that a layer keeps, and of its K that a seam has.
_TRACE = 1e-3


def add_aquifer(draft: Draft) -> Array:
    """Returns the transmissivity of each cell when it is full."""
    grid, (npf,) = draft.grid, draft.simulation.packages("npf")
    k = _conductivity(draft, npf, "k", 1.0)
    k22, k33 = (
        _conductivity(draft, npf, name, k if getattr(npf, f"{name}overk").get_data() else 1.0)
        if getattr(npf, name).has_data() and not (name == "k33" and grid.is_plan)
        else k
        for name in ("k22", "k33")
    )
    transmissivity = np.sqrt(k * k22) * grid.thickness
    _part_layers(draft, transmissivity, grid.thickness / k33)
    layers = np.arange(1, len(k) + 1, dtype=np.int32)[:, None, None]
    draft.cell_array("layer", np.broadcast_to(layers, k.shape), layers)
    _add_permeability(draft, k, k22, k33)
    _add_layers(draft, npf)
    lengths = [float(f"{max(grid.x[-1], grid.y[0]) / 5:.2g}")] * 2
    lengths += [] if grid.is_plan else [float(f"{np.median(grid.thickness[grid.active]):.2g}")]
    draft.priors.append(Key("permeability", {"level": 0.3, "correlation_length": lengths}))
    return np.where(grid.active, transmissivity, 0)


def _part_layers(draft: Draft, transmissivity: Array, resistance: Array) -> None:
    """Layers that share vertices cannot keep different heads far, so part them if 5 % would."""
    grid = draft.grid
    between = (resistance[:-1] + resistance[1:]) / 2
    leakage_areas = between / (1 / transmissivity[:-1] + 1 / transmissivity[1:])
    is_weak = leakage_areas > _WEAK * grid.areas
    counts = np.sum(is_weak & grid.meshed[:-1] & grid.meshed[1:], axis=(1, 2))
    if counts.max(initial=0) > grid.active.any(axis=0).sum() / 20:
        draft.grid = replace(grid, parted=tuple(range(len(between))))
        draft.simulation.notes.append(
            "The layers are weakly coupled, so thin extra cells between them hold the vertical "
            "resistance. Within a layer k33 is raised, to give it one head as in MODFLOW."
        )


def _conductivity(draft: Draft, npf: Any, name: str, factor: Array | float) -> Array:
    grid = draft.grid
    if not getattr(npf, name).has_data():
        raise draft.simulation.error(npf, f"{name.upper()} is missing. Add it to GRIDDATA.")
    values = grid.filled(getattr(npf, name).array.reshape(grid.active.shape) * factor)
    if len(bad := np.flatnonzero(grid.active & ~(np.isfinite(values) & (values > 0)))):
        raise draft.simulation.error(
            npf,
            f"{name.upper()} is {values.flat[bad[0]]:g} in {grid.describe(bad[0])}. Give a "
            "positive value, or set the cell's IDOMAIN to 0.",
        )
    return values


def _add_permeability(draft: Draft, k: Array, k22: Array, k33: Array) -> None:
    grid = draft.grid
    ratio = np.ones(k.shape) if grid.is_plan else grid.thickness / grid.heights
    # MODFLOW measures the way between cells horizontally, and the mesh along the slope.
    east, north = grid.slopes
    k, k22 = k * ratio * (1 + east**2), k22 * ratio * (1 + north**2)
    differs = not np.array_equal(k[grid.meshed], k22[grid.meshed])
    along = draft.cell_array("k", k, _TRACE * k)
    fields = [along, draft.cell_array("k22", k22, _TRACE * k22) if differs else along]
    if grid.parted:
        resistance = grid.thickness / k33
        between = (1 - _TRACE) * (resistance + np.roll(resistance, -1, axis=0)) / 2
        fields.append(draft.cell_array("k33", k33 / ratio / _TRACE, grid.seam_heights / between))
    elif not grid.is_plan:
        fields.append(draft.cell_array("k33", k33 / ratio))
    draft.keys.append(
        Key(
            "permeability",
            along if grid.is_plan and not differs else fields,
            "The hydraulic conductivity. Each cell_array is in mesh.vtu, which ParaView opens.",
        )
    )
    change = abs(grid.spans / grid.thickness - 1)[grid.active]
    if not grid.is_plan and change.max() > 1e-3:
        draft.simulation.notes.append(
            "The mesh smooths the steps of MODFLOW's layers, which changes the thickness of "
            f"{np.sum(change > 1e-3):,} cell(s), by up to {change.max():.1%}. The "
            "conductivities make up for it: each cell keeps its transmissivity and its leakance."
        )
    if np.hypot(east, north)[grid.meshed].max() > 1e-9 or (differs and grid.radians):
        draft.keys.append(Key("axes", "cells", "It acts along the rows, columns and layers."))


def _add_layers(draft: Draft, npf: Any) -> None:
    grid = draft.grid
    types = npf.icelltype.array.reshape(grid.active.shape) if npf.icelltype.has_data() else 0
    convertible = grid.active & ((types > 0) if npf.thickstrt.get_data() else (types != 0))
    draft.is_unconfined = bool(convertible.any())
    if not (grid.is_plan or draft.is_unconfined):
        return
    top, bottom = grid.surfaces[1:] + grid.thickness, grid.surfaces[1:]
    keys = [
        Key("top", draft.cell_array("top", top, top)),
        Key("bottom", draft.cell_array("bottom", bottom, bottom)),
    ]
    if draft.is_unconfined and not convertible[grid.meshed].all():
        keys.append(Key("unconfined", draft.cell_array("convertible", convertible * 1.0)))
    else:
        keys.append(Key("unconfined", draft.is_unconfined))
    comment = "Where it is unconfined, only the part of a cell below the head conducts."
    draft.keys.append(Key("aquifer", keys, comment))
