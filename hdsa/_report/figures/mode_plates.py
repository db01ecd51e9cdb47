"""The figures of the singular values and vectors."""

from dataclasses import replace

import numpy as np

from hdsa._operators import Array
from hdsa._report.drawing import Colours
from hdsa._report.findings import Summary, number, percent, short
from hdsa._report.pictures import Plate, View, Viewer, charts
from hdsa._report.stored import Stored

_MODES_SHOWN, _MOST_QUANTITIES, _LEAST_SHARE = 3, 3, 0.1


def spectrum_plates(summary: Summary) -> list[Plate]:
    values, analysis = _above_rounding(summary), summary.analysis
    if not len(values):
        return []
    rank = min(analysis.rank, len(values))
    views: list[View] = [charts.singular_values(values, rank)]
    caption = "The singular values: how far each mode's perturbation moves the optimal control. "
    if analysis.captured_share is None:
        caption += "Without probes, the share of the sensitivity that they capture is unknown."
    else:
        sums = np.cumsum((values / values[0]) ** 2)
        views.append(charts.captured_shares(sums / sums[rank - 1] * analysis.captured_share, rank))
        caption += (
            f"At rank {analysis.rank} the modes capture {percent(analysis.captured_share)} of the "
            "total sensitivity, which is the sum of all squared singular values."
        )
    return [Plate("singular_values", caption, views)]


def mode_plates(stored: Stored) -> list[Plate]:
    values = _above_rounding(stored.summary)[: min(_MODES_SHOWN, stored.summary.analysis.rank)]
    return [_mode_plate(stored, mode, float(value)) for mode, value in enumerate(values)]


def _above_rounding(summary: Summary) -> Array:
    values = np.array(summary.singular_values)
    return values[values > 1e-12 * values.max(initial=0)]


def _mode_plate(stored: Stored, mode: int, sigma: float) -> Plate:
    shares = sorted(stored.mode_shares(mode).items(), key=lambda item: -item[1])
    shares = shares[:1] + [each for each in shares[1:_MOST_QUANTITIES] if each[1] >= _LEAST_SHARE]
    views = []
    for name, share in shares:
        field = stored.field(stored.parameters[name], f"right_singular_vector_{mode + 1}")
        viewer = Viewer(stored.domain, stored.summary.parameters[name].kind)
        title = f"Perturbing {short(name)} ({percent(share)} of the mode)"
        views.append(viewer.show(title, field, Colours.of_signed("perturbation", field.values)))
    for name, entry in stored.summary.controls.items():
        field = stored.field(stored.controls[name], f"left_singular_vector_{mode + 1}")
        if field.values.any():
            field = replace(field, values=sigma * field.values)
            label = stored.labels.of(name, f"change of {entry.array}")
            colours = Colours.of_signed(label, field.values)
            views.append(
                Viewer(stored.domain, entry.kind).show(f"Response of {short(name)}", field, colours)
            )
    size = "one standard deviation" if stored.summary.spread else "unit size"
    caption = (
        f"Mode {mode + 1}. This perturbation, of {size} and led by “{shares[0][0]}”, "
        f"moves the optimal control as shown, by {number(sigma)} in norm."
    )
    if any(entry.periods > 1 for entry in stored.summary.controls.values()):
        caption += " Each place shows the period in which its response is largest."
    return Plate(f"mode_{mode + 1}", caption, views)
