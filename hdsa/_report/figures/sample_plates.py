"""The figures of a sampled study: the controls' distributions, and the indices across the prior."""

from dataclasses import replace

import numpy as np

from hdsa._report.drawing import Colours
from hdsa._report.findings import point, sampling, short
from hdsa._report.pictures import Plate, View, Viewer, charts, spread_charts
from hdsa._report.stored import Stored
from hdsa._results import file_stems

_MOST_MAPPED = 3


def sample_plates(stored: Stored) -> list[Plate]:
    if stored.sampling is None:
        return []
    views, extents = list[View](), np.ptp(stored.domain.box, axis=0)
    for name, entry, wide in sampling.leading(stored.summary):
        samples = stored.sampling.controls[:, entry.offset + wide.point]
        title, label = short(sampling.name_of(name, entry, wide, extents)), entry.array
        if entry.kind not in ("points", "functions"):
            title, label = f"At {point(wide.location, extents)}", short(name)
        label, found = stored.labels.of(name, label), samples[np.isfinite(samples)]
        views.append(spread_charts.distribution(title, label, found, wide.value, wide.std))
    caption = (
        "The controls that vary most. Bars count the sampled optima; the line is the normal "
        "distribution that first order predicts."
    )
    return [Plate("samples", caption, views)] if views else []


def sampled_index_plates(stored: Stored) -> list[Plate]:
    summary = stored.summary
    if summary.sampling is None or (indices := summary.sampling.indices) is None:
        return []
    names, stems = [name for name, _ in summary.ranking], file_stems(summary.parameters)
    mean, least, most = (
        np.array([getattr(indices.quantities[name], key) for name in names])
        for key in ("mean", "min", "max")
    )
    bars = charts.bars("Set indices across the prior", "set index", names, mean, (least, most))
    caption = f"Bars are means over {indices.count:,} sampled optima, and dark lines their range."
    mapped = [
        name
        for name, top in zip(names, most, strict=True)
        if top and summary.parameters[name].count > 1
    ]
    maps = [_map_plate(stored, name, stems[name]) for name in mapped[:_MOST_MAPPED]]
    return [Plate("sampled_ranking", caption, [bars]), *maps]


def _map_plate(stored: Stored, name: str, stem: str) -> Plate:
    mean, least, most = (
        stored.field(stored.parameters[name], f"sampled_index_{key}")
        for key in ("mean", "min", "max")
    )
    viewer = Viewer(stored.domain, stored.summary.parameters[name].kind, mean.peak)
    fields = {"Mean": mean, "Range": replace(most, values=most.values - least.values)}
    views = [
        viewer.show(
            f"{title} of the index of {short(name)}",
            field,
            Colours.of_index("local index", field.values),
        )
        for title, field in fields.items()
    ]
    caption = (
        f"The local indices of “{name}” at the sampled optima: their mean, and the largest less "
        "the least."
    )
    return Plate(f"sampled_index_{stem}", caption, views)
