"""What the constraints cost, and how likely they are to break."""

from hdsa._report.findings.summary import Constraint, Summary
from hdsa._report.findings.text import number, percent

# A limit that does not bind is worth a row from this chance of breaking on.
_NOTABLE = 0.01


def notable(summary: Summary) -> list[Constraint]:
    """Those that bind, the dearest first, and then those that may well break or bind."""
    found = [
        each
        for each in summary.constraints
        if each.binding or max(each.chance or 0, each.binds or 0) >= _NOTABLE
    ]
    return sorted(found, key=lambda each: (-abs(each.multiplier), -(each.chance or 0)))


def limit_of(constraint: Constraint) -> str:
    if constraint.binding == "equal":
        return f"= {constraint.upper:.6g}"
    limits = {"lower": ("at least", constraint.lower), "upper": ("at most", constraint.upper)}
    shown = [limits[constraint.binding]] if constraint.binding else limits.values()
    return " and ".join(f"{words} {value:.6g}" for words, value in shown if value is not None)


def price_of(constraint: Constraint) -> str:
    """What the objective gains for each unit that the limit gives way."""
    if not constraint.binding:
        return ""
    way = "raised" if constraint.multiplier >= 0 else "lowered"
    return f"{number(abs(constraint.multiplier))} per unit {way}"


def chance_of(constraint: Constraint) -> str:
    return "" if constraint.chance is None else percent(constraint.chance)


def binds_of(constraint: Constraint) -> str:
    return "" if constraint.binds is None else percent(constraint.binds)


def overview(summary: Summary) -> str:
    total, binding = (
        len(summary.constraints),
        sum(bool(each.binding) for each in summary.constraints),
    )
    if not binding:
        return (
            "The constraint does not bind."
            if total == 1
            else f"None of the {total:,} constraints binds."
        )
    which = (
        "The constraint binds"
        if total == 1
        else f"{binding:,} of the {total:,} constraints bind{'s' * (binding == 1)}"
    )
    return (
        f"{which}, and the sensitivities keep {'it' if binding == 1 else 'them'} binding. A price "
        "is what the objective would gain if that limit gave way."
    )
