"""The tables that commands end with."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any


def closing_table(summary: dict[str, Any], folder: Path) -> str:
    analysis, cost = summary["analysis"], summary["cost"]
    limits = "95 % interval" if analysis["probes"] or analysis["method"] == "exact" else "bounds"
    rows = [["quantity", "parameters", "set index", "largest local index", limits, "at"]]
    for name, entry in sorted(
        summary["parameters"].items(), key=lambda item: -item[1]["set_index"]
    ):
        top = entry["largest"][0]
        place = f"({', '.join(_coordinate(value) for value in top['location'])})"
        rows.append(
            [
                name,
                f"{entry['count']:,}",
                f"{entry['set_index']:.4g}",
                f"{top['index']:.4g}",
                "exact"
                if analysis["method"] == "exact"
                else f"{top['lower']:.4g} to {top['upper']:.4g}",
                f"{top['name']} {place}" if top["name"] else place,
            ]
        )
    lines = ["", _aligned(rows), "", f"Method: {analysis['method']}, {analysis['reason']}."]
    if analysis["captured_share"] is not None:
        share = f"{analysis['captured_share']:.1%}"
        lines.append(f"Rank {analysis['rank']} captures {share} of the total sensitivity.")
    lines.append(f"Cost: {cost['pde_solves']:,} PDE solves, {cost['seconds']['total']:.1f} s.")
    lines += [f"Warning: {text}" for text in summary["warnings"]]
    report = " (start with report.html)" if (folder / "report.html").exists() else ""
    return "\n".join([*lines, f"Results: {folder}{report}"])


def checks_table(checks: Sequence[Any]) -> str:
    rows = [["check", "value", "result", ""]]
    for check in checks:
        value = "-" if math.isnan(check.value) else f"{check.value:.3g}"
        rows.append([check.name, value, "pass" if check.passed else "FAIL", check.detail])
    failed = sum(not check.passed for check in checks)
    verdict = f"{failed} of {len(checks)} checks failed." if failed else "All checks passed."
    return f"\n{_aligned(rows)}\n\n{verdict}"


def sections_table(sections: dict[str, list[tuple[str, str]]]) -> str:
    width = max(len(label) for rows in sections.values() for label, _ in rows)
    blocks = (
        "\n".join([title, *(f"  {label:{width}}  {text}" for label, text in rows)])
        for title, rows in sections.items()
        if rows
    )
    return "\n" + "\n\n".join(blocks)


def _coordinate(value: float) -> str:
    """Map coordinates need all their digits before the point."""
    return f"{value:.1f}" if abs(value) >= 1000 else f"{value:.4g}"


def _aligned(rows: list[list[str]]) -> str:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)
