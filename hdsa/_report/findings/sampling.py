"""What the samples show, in plain sentences."""

from collections.abc import Iterable

from hdsa._report.findings.spread import label_of
from hdsa._report.findings.summary import Control, SampledIndices, Sampling, Summary, Wide
from hdsa._report.findings.text import interval, number, plus_minus, point

_MOST_LEADING, _FEW = 6, 50
# Beyond this, a gain says only that the problem is linear.
_LARGEST_GAIN = 1e6


def leading(summary: Summary) -> list[tuple[str, Control, Wide]]:
    """The values that vary most among the samples, the first of each control before any second."""
    ranked = [
        (place, (name, entry, wide))
        for name, entry in summary.controls.items()
        for place, wide in enumerate(sorted(entry.widest, key=lambda each: -each.sampled_std))
        if wide.sampled_std > 1e-12 * abs(wide.sampled_mean)
    ]
    return [each for _, each in sorted(ranked, key=lambda item: item[0])][:_MOST_LEADING]


def name_of(name: str, entry: Control, wide: Wide, extents: Iterable[float]) -> str:
    if entry.count == 1:
        return wide.name or name
    return wide.name or f"{name} {label_of(entry, wide) or f'at {point(wide.location, extents)}'}"


def finding(summary: Summary, extents: Iterable[float]) -> list[str]:
    if (sampling := summary.sampling) is None or summary.spread is None:
        return []
    over = f"Over {sampling.count - sampling.failed:,} sampled optima"
    if not (found := leading(summary)):
        return [f"{over}, the control never moves."]
    name, entry, top = found[0]
    linear = plus_minus(top.value, top.std) if top.std else f"{number(top.value)}, fixed"
    sentences = [
        f"{over}, “{name_of(name, entry, top, extents)}” is "
        f"{plus_minus(top.sampled_mean, top.sampled_std)}, and nine in ten lie from "
        f"{interval(top.sampled_q05, top.sampled_q95)}; first order says {linear}.",
    ]
    if sampling.regret is not None and sampling.regret_error is not None:
        loss = plus_minus(sampling.regret, sampling.regret_error)
        sentences.append(
            f"Acting on the nominal optimum loses {loss} on average; first order says "
            f"{number(summary.spread.regret)}."
        )
        if any(each.std for each in summary.constraints):
            sentences[-1] += " That loss leaves out what it costs to break a constraint."
    if sampling.count - sampling.failed < _FEW:
        sentences.append("With so few samples, the quantiles and the errors are rough.")
    if sampling.indices and len(summary.parameters) > 1:
        sentences.append(_ranking(sampling.indices))
    return sentences


def gain(sampling: Sampling) -> str:
    gains = {
        key: "over a million" if each > _LARGEST_GAIN else number(each, 2)
        for key, each in sampling.gain.items()
    }
    regret = f", and {gains['regret']} times for the regret" if "regret" in gains else ""
    return (
        "The linear prediction is a control variate. Without it, the same errors would take "
        f"{gains['control_mean']} times the samples for the means, {gains['control_std']} times "
        f"for the standard deviations{regret}."
    )


def _ranking(indices: SampledIndices) -> str:
    of = f"of {indices.count:,} sampled optima"
    if indices.same_order == indices.count > 1:
        return f"The quantities keep the order of their set indices at each {of}."
    name, first = max(indices.quantities.items(), key=lambda item: item[1].leads)
    held = f"; at {indices.held:,}, limits hold every control" if indices.held else ""
    return (
        f"The quantities keep the order of their set indices at {indices.same_order:,} {of}, and "
        f"“{name}” leads at {first.leads:,}{held}."
    )
