"""The figures of a study with priors: how sure the optimum is, why, and where to measure."""

from dataclasses import replace
from itertools import cycle

import numpy as np

from hdsa._report.drawing import Colours
from hdsa._report.findings import Control, listed, percent, short
from hdsa._report.findings import spread as findings
from hdsa._report.geometry import Field
from hdsa._report.pictures import Plate, View, Viewer, charts, spread_charts, survey_map
from hdsa._report.stored import Stored
from hdsa._results import file_stems

_MOST_MAPS = 6


def spread_plates(stored: Stored) -> list[Plate]:
    summary = stored.summary
    if summary.spread is None or not any(each.widest[0].std for each in summary.controls.values()):
        return []
    stems = file_stems(summary.controls)
    plates = [_control_plate(stored, name, stem) for name, stem in stems.items()]
    return plates + ([_shares_plate(stored)] if len(summary.parameters) > 1 else [])


def measure_plates(stored: Stored) -> list[Plate]:
    spread = stored.summary.spread
    if spread is None or not spread.regret:
        return []
    return _survey_plates(stored, spread.regret) + _worth_plates(stored, spread.regret)


def _control_plate(stored: Stored, name: str, stem: str) -> Plate:
    entry, file = stored.summary.controls[name], stored.controls[name]
    value, std = stored.field(file, entry.array), stored.field(file, "std")
    viewer, title = Viewer(stored.domain, entry.kind, std.peak), f"Optimal {short(name)}"
    label = stored.labels.of(name, entry.array)
    views: list[View]
    if file.mesh.dimension == 0 and entry.periods > 1:
        views = [_least_sure(f"The least sure of {short(name)}", label, entry)]
        caption = f"The least sure values of “{name}”, with bars of one standard deviation."
        caption += " Orange ones lie near a bound." * bool(entry.one_sided)
    elif file.mesh.dimension == 0:
        names = [viewer.name_of(file.mesh, row) for row in range(len(std.values))]
        one_sided = file["one_sided"] > 0
        views = [spread_charts.error_bars(title, label, names, value.values, std.values, one_sided)]
        caption = f"The optimal “{name}”, with bars of one standard deviation to each side."
        if one_sided.any():
            caption += " Orange ones lie near a bound, so their spread is one-sided."
    else:
        views = [viewer.show(title, value, Colours.of_control(label, value.values))]
        caption = f"The optimal “{name}” and its standard deviation."
    if file.mesh.dimension > 0 or (entry.kind == "points" and entry.count > 1):
        colours = Colours.of_index(stored.labels.of(name, "standard deviation"), std.values)
        views.append(viewer.show(f"Spread of {short(name)}", std, colours))
        caption += " A map shows each place's largest value over the periods." * (entry.periods > 1)
    return Plate(f"spread_{stem}", caption, views)


def _least_sure(title: str, label: str, entry: Control) -> View:
    shown = [each for each in entry.widest if each.std >= 1e-9 * entry.widest[0].std]
    values, stds, one_sided = (
        np.array([getattr(each, key) for each in shown]) for key in ("value", "std", "one_sided")
    )
    names = [findings.label_of(entry, each) for each in shown]
    return spread_charts.error_bars(title, label, names, values, stds, one_sided)


def _shares_plate(stored: Stored) -> Plate:
    spread = stored.summary.spread
    assert spread is not None
    names = [name for name, _ in stored.summary.ranking]

    def bars(title: str, label: str, key: str, scale: float) -> View:
        values, *ends = (
            scale * np.array([getattr(spread.quantities[name], key + end) for name in names])
            for end in ("", "_lower", "_upper")
        )
        return charts.bars(
            title, label, names, values, (ends[0], ends[1]) if spread.draws else None
        )

    views = [
        bars("What causes the spread", "share of the controls' variance (%)", "share", 100),
        bars("What causes the expected loss", stored.labels.of("objective", "regret"), "regret", 1),
    ]
    caption = (
        "The quantities are independent, so their variances add up, and so do their regrets. A "
        "quantity's regret is also what knowing it exactly would be worth."
    )
    return Plate("shares", caption + " Dark lines are 95 % intervals." * bool(spread.draws), views)


def _worth_plates(stored: Stored, regret: float) -> list[Plate]:
    summary, views = stored.summary, list[View]()
    for name, entry in summary.ranking:
        file = stored.parameters[name]
        if entry.count > 1 and file["worth"].any() and len(views) < _MOST_MAPS:
            field = stored.field(file, "worth")
            field = replace(field, values=100 * field.values / regret)
            colours = Colours.of_index("regret removed (%)", field.values)
            viewer = Viewer(stored.domain, entry.kind, field.peak)
            views.append(viewer.show(f"Worth of knowing {short(name)}", field, colours, True))
    caption = (
        "The share of the expected loss that goes if a quantity is learnt exactly at one place, "
        "and with it what that tells of its surroundings. Rings mark the best nodes."
    )
    if summary.spread and summary.spread.draws:
        caption += (
            " The maps come from the computed modes; spot checks differ from them by at most "
            f"{percent(summary.spread.worth_error)} of the largest value."
        )
    return [Plate("worth", caption, views)] if views else []


def _survey_plates(stored: Stored, regret: float) -> list[Plate]:
    survey, file = stored.summary.survey, stored.survey
    if survey is None or file is None:
        return []
    worth = Field(file.mesh, 100 * file["worth"] / regret)
    colours = Colours.of_index("regret removed by it alone (%)", worth.values)
    sets = {name: len(each) for name, each in survey.worth.items()}
    left = 100 * np.array([regret, *(each.regret for each in survey.chosen)]) / regret
    views: list[View] = [
        survey_map.plan("The plan", worth, colours, sets, file["step"], stored.domain),
        spread_charts.falling_regret(left),
    ]
    caption = (
        "Each candidate is coloured by its worth on its own. The numbers give the order of the "
        "plan, in which each reading is the best one given those before it."
    )
    if len(sets) > 1:
        shapes = zip(cycle(survey_map.SHAPES.values()), sets, strict=False)
        caption += f" The {listed([f'{shape} are “{name}”' for shape, name in shapes])}."
    return [Plate("survey", caption, views)]
