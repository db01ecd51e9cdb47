"""The finding of a study with priors, in plain sentences."""

from collections.abc import Iterable, Iterator

from hdsa._report.findings.summary import Control, Reading, Spread, Summary, Survey, Wide
from hdsa._report.findings.text import listed, number, percent, plus_minus, point

_MOST_PLACES_NAMED = 4


def finding(summary: Summary, extents: Iterable[float]) -> list[str]:
    """How sure the optimum is, why, and what to measure."""
    if (spread := summary.spread) is None:
        return []
    moving = {name: each for name, each in summary.controls.items() if each.widest[0].std}
    if not moving:
        return ["To first order, no uncertain quantity moves the optimal control: its spread is 0."]
    sentences = [_how_sure(summary, name, extents) for name in moving]
    sentences += [_cause(summary, spread, list(moving.values()))]
    loss = summary.labels.after("objective", number(spread.regret))
    whole = summary.labels.after("objective", plus_minus(summary.objective, spread.objective_std))
    sentences += [
        f"Acting on the nominal optimum has an expected loss of {loss}, in an objective of {whole}."
    ]
    if summary.survey is not None:
        sentences += [_plan(summary.survey, spread.regret, extents)]
    return sentences


def cautions(summary: Summary) -> list[str]:
    """Where a standard deviation does not tell the whole story, and how exact it is."""
    if (spread := summary.spread) is None:
        return []
    sentences = [text for each in summary.controls.items() for text in _near_bounds(*each)]
    sentences += ["± is one standard deviation, to first order in the uncertain quantities."]
    if summary.linearity and summary.linearity.verdict not in summary.warnings:
        sentences += [summary.linearity.verdict]
    if spread.draws:
        sentences += [
            f"The spread is an estimate, with 95\N{NO-BREAK SPACE}% intervals from "
            f"{spread.draws:,} draws of what the modes leave out."
        ]
    return sentences + [
        f"The covariance of “{name}” is applied to a relative error of {each.covariance.error:.0e}."
        for name, each in spread.quantities.items()
        if each.covariance and each.covariance.error
    ]


def label_of(entry: Control, wide: Wide) -> str:
    """A control's name, or its number from 1. The values of a field have neither."""
    return wide.name or (str(wide.point + 1) if entry.kind in ("points", "functions") else "")


def value_of(wide: Wide) -> str:
    if wide.at_bound:
        return f"{number(wide.value)}, at a bound"
    return plus_minus(wide.value, wide.std) + ", one-sided" * wide.one_sided


def main_cause(wide: Wide) -> tuple[str, float]:
    return max(wide.shares.items(), key=lambda item: item[1])


def removed(reading: Reading, regret: float) -> float:
    """The share of the regret that is gone after this reading and those before it."""
    return 1 - reading.regret / regret if regret else 0.0


def _how_sure(summary: Summary, name: str, extents: Iterable[float]) -> str:
    entry = summary.controls[name]
    top = entry.widest[0]
    value = summary.labels.after(name, plus_minus(top.value, top.std))
    place = point(top.location, extents)
    value += ", one-sided since a bound is near" if top.one_sided else ""
    if entry.kind not in ("points", "functions"):
        return f"The optimal “{name}” is least sure at {place}, where it should be {value}."
    if entry.count == 1:
        return f"The optimal “{top.name or name}” should be {value}."
    which = f"“{top.name}”" if top.name else f"number {top.point + 1}"
    which += f" at {place}" if entry.kind == "points" else ""
    verb = "have the rate" if entry.array == "rate" else "be"
    return f"The least sure of the {entry.count:,} “{name}” is {which}: it should {verb} {value}."


def _cause(summary: Summary, spread: Spread, moving: list[Control]) -> str:
    leader = summary.ranking[0][0]
    if len(spread.quantities) == 1:
        return f"The only uncertain quantity is “{leader}”."
    overall = f"{percent(spread.quantities[leader].share)} of the variance of all the controls"
    if len(moving) > 1:
        return f"“{leader}” causes {overall}."
    name, share = main_cause(moving[0].widest[0])
    own = f"“{name}” causes {percent(share)} of that variance"
    if moving[0].count == 1:
        return f"{own}."
    return f"{own}, and {overall}." if name == leader else f"{own}; “{leader}” causes {overall}."


def _plan(survey: Survey, regret: float, extents: Iterable[float]) -> str:
    chosen, share = survey.chosen, removed(survey.chosen[-1], regret)
    if share < 1e-9:
        return "No candidate reading would remove any of that loss."
    places: dict[str, list[str]] = {}
    for each in chosen[: len(chosen) if len(chosen) <= _MOST_PLACES_NAMED else 1]:
        place = f"“{each.name}”" if each.name else point(each.location, extents)
        places.setdefault(each.candidates, []).append(place)
    where = "; ".join(f"“{name}” at {listed(each)}" for name, each in places.items())
    where = where if len(chosen) <= _MOST_PLACES_NAMED else f"first {where}"
    readings = "One reading" if len(chosen) == 1 else f"Taking {len(chosen):,} readings"
    return f"{readings} would remove {percent(share)} of that loss: {where}."


def _near_bounds(name: str, entry: Control) -> Iterator[str]:
    if entry.one_sided:
        yield (
            f"For {entry.one_sided:,} of the {entry.count:,} values of “{name}” a bound lies "
            "within two standard deviations, so their spread is one-sided."
        )
    if entry.at_bound:
        yield (
            f"For {entry.at_bound:,} of the {entry.count:,} values of “{name}” the optimum is at a "
            "bound. Such a value counts as fixed, though a large change could free it."
        )
