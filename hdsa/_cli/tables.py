"""Plain tables for the terminal."""

import math
from collections.abc import Sequence
from typing import Any


def checks_table(checks: Sequence[Any]) -> str:
    rows = [["check", "value", "result", ""]]
    for check in checks:
        value = "-" if math.isnan(check.value) else f"{check.value:.3g}"
        rows.append([check.name, value, "pass" if check.passed else "FAIL", check.detail])
    failed = sum(not check.passed for check in checks)
    verdict = f"{failed} of {len(checks)} checks failed." if failed else "All checks passed."
    return f"\n{aligned(rows)}\n\n{verdict}"


def sections_table(sections: dict[str, list[tuple[str, str]]]) -> str:
    width = max(len(label) for rows in sections.values() for label, _ in rows)
    blocks = (
        "\n".join([title, *(f"  {label:{width}}  {text}" for label, text in rows)])
        for title, rows in sections.items()
        if rows
    )
    return "\n" + "\n\n".join(blocks)


def aligned(rows: list[list[str]]) -> str:
    """Empty columns are left out."""
    columns = [column for column in zip(*rows, strict=True) if any(column)]
    widths = [max(map(len, column)) for column in columns]
    lines = ("  ".join(map(str.ljust, row, widths)) for row in zip(*columns, strict=True))
    return "\n".join(map(str.rstrip, lines))
