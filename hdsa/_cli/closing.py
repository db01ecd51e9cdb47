"""What a run ends with: its finding, and the tables behind it."""

import textwrap
from pathlib import Path

from hdsa._cli.tables import aligned
from hdsa._report.findings import Summary, Table, digest, indices

_WIDTH = 100
# What is copied from a terminal should be found by a search, and read as a number.
_PLAIN = str.maketrans("“”−\N{NO-BREAK SPACE}", '""- ')


def closing_table(summary: Summary, folder: Path) -> str:
    analysis, cost = summary.analysis, summary.cost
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
    return "\n" + "\n\n".join([*map(_as_text, digest(summary)), "\n".join(lines)]).translate(_PLAIN)


def _as_text(block: str | Table) -> str:
    if isinstance(block, Table):
        return aligned(block.rows) + f"\n({block.remark})" * bool(block.remark)
    return textwrap.fill(block, _WIDTH, break_long_words=False, break_on_hyphens=False)
