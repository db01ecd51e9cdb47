"""A result in a few paragraphs and tables, for the terminal and for a notebook."""

from dataclasses import dataclass

from hdsa._report.findings import indices, limits, sampling, spread
from hdsa._report.findings.summary import Summary
from hdsa._report.findings.text import interval, number, percent, plus_minus

_MOST_CONTROLS = 8


@dataclass(frozen=True)
class Table:
    # The first holds the headings. A column may be empty, and an empty row parts two groups.
    rows: list[list[str]]
    remark: str = ""


def digest(summary: Summary) -> list[str | Table]:
    """Each text is a paragraph."""
    blocks: list[str | Table | None]
    if summary.spread is None:
        blocks = [_index_table(summary), *indices.cautions(summary)]
    else:
        blocks = [
            " ".join(spread.finding(summary, summary.solution.extents)),
            *(_control_table(summary, name) for name in summary.controls),
            _cause_table(summary),
            _plan_table(summary),
            " ".join(spread.cautions(summary)),
            " ".join(sampling.finding(summary, summary.solution.extents)),
            _sample_table(summary),
        ]
    return [block for block in [*blocks, *_constraint_blocks(summary)] if block]


def _index_table(summary: Summary) -> Table:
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
    return Table(rows[:-1])


def _control_table(summary: Summary, name: str) -> Table:
    entry, is_estimate = summary.controls[name], bool(summary.spread and summary.spread.draws)
    shown = entry.widest[: _MOST_CONTROLS if entry.kind in ("points", "functions") else 1]
    rows = [
        [
            name,
            "at",
            summary.labels.of(name, f"{entry.array} ± std"),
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
    return Table(rows, f"{more:,} more in {file}" * (more > 0))


def _sample_table(summary: Summary) -> Table | None:
    if not (leading := sampling.leading(summary)):
        return None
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
    return Table(rows, "after a sampled figure, ± is its Monte Carlo error")


def _cause_table(summary: Summary) -> Table | None:
    if summary.spread is None:
        return None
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
    return Table(rows)


def _plan_table(summary: Summary) -> Table | None:
    if summary.survey is None or summary.spread is None:
        return None
    rows = [["reading", "candidates", "at", "regret left", "removed"]]
    for step, each in enumerate(summary.survey.chosen, 1):
        numbers = [number(each.regret), percent(spread.removed(each, summary.spread.regret))]
        rows.append([str(step), each.candidates, _place(each.location, each.name), *numbers])
    return Table(rows)


def _constraint_blocks(summary: Summary) -> list[str | Table | None]:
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
    table = Table(rows, f"{more:,} more in tables/constraints.csv" * (more > 0))
    return [limits.overview(summary), table if notable else None]


def _place(location: list[float], name: str | None = None) -> str:
    return f"{name or ''} ({', '.join(map(_coordinate, location))})".strip()


def _coordinate(value: float) -> str:
    """Map coordinates need all their digits before the point."""
    return f"{value:.1f}".removesuffix(".0") if abs(value) >= 1000 else f"{value:.4g}"
