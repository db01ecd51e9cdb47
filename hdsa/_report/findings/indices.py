"""What the indices show, in plain sentences."""

from hdsa._operators import Array
from hdsa._report.findings.summary import Parameter, Place, Summary
from hdsa._report.findings.text import interval, listed, number, percent, point

# Set indices closer than this are not worth telling apart.
_ALIKE = 1.05


def finding(summary: Summary, extents: Array) -> list[str]:
    """Which quantity matters most, and where."""
    if not any(entry.set_index for entry in summary.parameters.values()):
        return [
            "The optimal control does not depend on any of the uncertain quantities.",
            "Every index is zero: small perturbations leave it where it is.",
        ]
    groups = summary.groups
    if len(groups) == 1:
        return [_which(summary.ranking), _where(summary, *summary.ranking[0], extents)]
    sentences = []
    for unit, group in groups.items():
        name, leader = group[0]
        if len(group) > 1 and leader.set_index:
            which = _which(group)
            sentences.append(f"As to the uncertainty {unit}, {which[0].lower()}{which[1:]}")
        if leader.count > 1 and leader.set_index:
            sentences.append(_where(summary, name, leader, extents))
    return sentences


def cautions(summary: Summary) -> list[str]:
    """Why set indices cannot be compared with each other, or with those of another mesh."""
    sentences = []
    if len(summary.groups) > 1:
        leaders = listed([f"“{group[0][0]}”" for group in summary.groups.values()])
        keys = listed([*filter(None, dict.fromkeys(map(summary.prior_needs, summary.parameters)))])
        sentences.append(
            f"The indices of {leaders} have different units, so they are not ranked against each "
            f"other. To compare all quantities in standard deviations, give {keys}."
        )
    if growing := [f"“{name}”" for name, entry in summary.parameters.items() if entry.grows]:
        sentences.append(
            f"† The set index of {listed(growing)} grows without limit as the mesh is refined, "
            "since the worst perturbation gathers at the observed points. A correlation_length, "
            "or a grid of nodes, gives it a limit."
        )
    return sentences


def certainty(summary: Summary) -> str:
    analysis = summary.analysis
    if analysis.certainty == "exact" and summary.is_doubtful:
        return "No sampling error enters the indices, but the error of the solves does."
    if analysis.certainty == "exact":
        return "The indices are exact for this discretised model: no sampling error enters them."
    if analysis.certainty == "bounds":
        return (
            "The local indices are only lower bounds and may be far too small, since no probes "
            f"measured what rank {analysis.rank} leaves out."
        )
    share = analysis.captured_share
    captured = "" if share is None else f", which captures {percent(share)} of the sensitivity,"
    return (
        f"The local indices are estimates, each with a 95 % interval: they come from rank "
        f"{analysis.rank}{captured} and from {analysis.probes:,} random probes of the rest."
    )


def method(summary: Summary) -> str:
    if summary.analysis.certainty == "exact" and summary.is_doubtful:
        return "all of D, from solves that are in doubt"
    return f"{summary.analysis.method}, {summary.analysis.reason}"


def self_check(summary: Summary) -> str:
    if summary.accuracy is None:
        return "not estimated"
    return f"about {summary.accuracy.error:.0e} of the results, or less"


def place_of(entry: Parameter, place: Place, extents: Array) -> str:
    if entry.kind == "functions":
        return (place.name or f"function {place.point + 1}") if entry.count > 1 else "everywhere"
    location = point(place.location, extents)
    return f"{place.name} {location}" if place.name else location


def _which(ranking: list[tuple[str, Parameter]]) -> str:
    (name, first), *others = ranking
    size = number(first.set_index)
    if not others:
        return f"The only uncertain quantity is “{name}”, and its set index is {size}."
    rival, second = others[0]
    if first.set_index < _ALIKE * second.set_index:
        return (
            f"The optimal control depends about equally on “{name}” and “{rival}”, whose set "
            f"indices are {size} and {number(second.set_index)}."
        )
    if second.set_index <= 1e-12 * first.set_index:
        return f"The optimal control depends on “{name}” alone, whose set index is {size}."
    return (
        f"The optimal control depends most on “{name}”: its set index is {size}, "
        f"{number(first.set_index / second.set_index, 2)} times that of the next, “{rival}”."
    )


def _where(summary: Summary, name: str, entry: Parameter, extents: Array) -> str:
    if entry.count == 1:
        return f"Since “{name}” is a single number, no place matters more than another."
    top = entry.largest[0]
    ends = f"{percent(0.95)} interval {interval(top.lower, top.upper)}"
    size = {
        "exact": number(top.index),
        "interval": f"{number(top.index)} ({ends})",
        "bounds": f"at least {number(top.lower)}",
    }[summary.analysis.certainty]
    where = f"{'in' if entry.kind == 'functions' else 'at'} {place_of(entry, top, extents)}"
    return f"The sensitivity to “{name}” is greatest {where}, where the local index is {size}."
