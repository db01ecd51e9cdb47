"""What a run ends with: its finding, and the tables behind it."""

import textwrap
from pathlib import Path

from hdsa._cli.tables import aligned
from hdsa._report.findings import (
    Summary,
    indices,
    interval,
    limits,
    number,
    percent,
    plus_minus,
    sampling,
    spread,
)

_MOST_CONTROLS, _WIDTH = 8, 100
# What is copied from a terminal should be found by a search, and read as a number.
_PLAIN = str.maketrans("“”−\N{NO-BREAK SPACE}", '""- ')


def closing_table(summary: Summary, folder: Path) -> str:
    analysis, cost = summary.analysis, summary.cost
    if summary.spread is None:
        blocks = [_index_table(summary), *map(_paragraph, indices.cautions(summary))]
    else:
        blocks = [
            _paragraph(*spread.finding(summary, summary.solution.extents)),
            *(_control_table(summary, name) for name in summary.controls),
            _cause_table(summary),
            _plan_table(summary),
            _paragraph(*spread.cautions(summary)),
            _paragraph(*sampling.finding(summary, summary.solution.extents)),
            _sample_table(summary),
        ]
    blocks += _constraint_blocks(summary)
    lines = [f"Method: {indices.method(summary)}."]
    if analysis.captured_share is not None:
        share = f"{analysis.captured_share:.1%}"
        lines.append(f"Rank {analysis.rank} captures {share} of the total sensitivity.")
    lines.append(f"Error of the solves: {indices.self_check(summary)}.")
    more = f" and {summary.sampling.pde_solves:,} for the samples" if summary.sampling else ""
    lines.append(f"Cost: {cost.pde_solves:,} PDE solves{more}, {cost.seconds['total']:.1f} s.")
    lines += [f"Warning: {text}" for text in summary.warnings]
    report = " (start with report.html)" if (folder / "report.html").exists() else ""
    lines.append(f"Results: {folder}{report}")
    return "\n" + "\n\n".join([*filter(None, blocks), "\n".join(lines)]).translate(_PLAIN)


def _index_table(summary: Summary) -> str:
    """Quantities are in order only within a group, and groups stand apart."""
    certainty = summary.analysis.certainty
    exact = "in doubt" if summary.is_doubtful else "exact"
    heading = "bounds" if certainty == "bounds" else "95 % interval"
    rows = [["quantity", "parameters", "set index", "largest local index", heading, "at"]]
    for group in summary.groups.values():
        for name, entry in group:
            top = entry.largest[0]
            ends = exact if certainty == "exact" else f"{top.lower:.4g} to {top.upper:.4g}"
            size = f"{entry.set_index:.4g}" + " †" * entry.grows
            place = _place(top.location, top.name)
            rows.append([name, f"{entry.count:,}", size, f"{top.index:.4g}", ends, place])
        rows.append([""] * len(rows[0]))
    return aligned(rows[:-1])


def _control_table(summary: Summary, name: str) -> str:
    entry, is_estimate = summary.controls[name], bool(summary.spread and summary.spread.draws)
    shown = entry.widest[: _MOST_CONTROLS if entry.kind in ("points", "functions") else 1]
    rows = [
        [
            name,
            "at",
            f"{entry.array} ± std",
            "std, 95 % interval" * is_estimate,
            "most of its variance",
        ]
    ]
    for wide in shown:
        cause, share = spread.main_cause(wide)
        rows.append(
            [
                spread.label_of(entry, wide) or "least sure",
                _place(wide.location),
                spread.value_of(wide),
                interval(wide.std_lower, wide.std_upper) * is_estimate,
                f"{cause}, {percent(share)}" if wide.std else "",
            ]
        )
    more, file = entry.count - len(shown), entry.file
    if entry.periods > 1 and entry.kind in ("points", "functions"):
        file = f"tables/{file.removesuffix('.vtu')}.csv"
    return aligned(rows) + f"\n({more:,} more in {file})" * (more > 0)


def _sample_table(summary: Summary) -> str:
    if not (leading := sampling.leading(summary)):
        return ""
    rows = [["control", "linear", "sampled mean", "sampled std", "5 % to 95 %", "at a bound"]]
    rows += [
        [
            sampling.name_of(name, entry, wide, summary.solution.extents),
            spread.value_of(wide),
            plus_minus(wide.sampled_mean, wide.sampled_mean_error),
            plus_minus(wide.sampled_std, wide.sampled_std_error),
            interval(wide.sampled_q05, wide.sampled_q95),
            percent(wide.sampled_at_bound),
        ]
        for name, entry, wide in leading
    ]
    return f"{aligned(rows)}\n(after a sampled figure, ± is its Monte Carlo error)"


def _cause_table(summary: Summary) -> str:
    if summary.spread is None:
        return ""
    is_estimate = bool(summary.spread.draws)
    rows = [
        [
            "quantity",
            "parameters",
            "share of variance",
            "regret",
            "95 % interval" * is_estimate,
            "set index",
        ]
    ]
    for name, entry in summary.ranking:
        own = summary.spread.quantities[name]
        ends = interval(own.regret_lower, own.regret_upper) * is_estimate
        numbers = [percent(own.share), number(own.regret), ends, number(entry.set_index)]
        rows.append([name, f"{entry.count:,}", *numbers])
    return aligned(rows)


def _plan_table(summary: Summary) -> str:
    if summary.survey is None or summary.spread is None:
        return ""
    rows = [["reading", "candidates", "at", "regret left", "removed"]]
    for step, each in enumerate(summary.survey.chosen, 1):
        numbers = [number(each.regret), percent(spread.removed(each, summary.spread.regret))]
        rows.append([str(step), each.candidates, _place(each.location, each.name), *numbers])
    return aligned(rows)


def _constraint_blocks(summary: Summary) -> list[str]:
    if not summary.constraints:
        return []
    notable = limits.notable(summary)
    rows = [["constraint", "value", "limit", "price", "chance of breaking" * bool(summary.spread)]]
    rows[0].append("binds in the samples" * bool(summary.sampling))
    rows += [
        [
            each.name,
            f"{each.value:.6g}",
            limits.limit_of(each),
            limits.price_of(each),
            limits.chance_of(each),
            limits.binds_of(each),
        ]
        for each in notable[:_MOST_CONTROLS]
    ]
    more = len(summary.constraints) - len(rows) + 1
    table = aligned(rows) + f"\n({more:,} more in tables/constraints.csv)" * (more > 0)
    return [_paragraph(limits.overview(summary)), table * bool(notable)]


def _paragraph(*sentences: str) -> str:
    return textwrap.fill(
        " ".join(sentences), _WIDTH, break_long_words=False, break_on_hyphens=False
    )


def _place(location: list[float], name: str | None = None) -> str:
    return f"{name or ''} ({', '.join(map(_coordinate, location))})".strip()


def _coordinate(value: float) -> str:
    """Map coordinates need all their digits before the point."""
    return f"{value:.1f}".removesuffix(".0") if abs(value) >= 1000 else f"{value:.4g}"
