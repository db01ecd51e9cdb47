"""What a study says about its axes: their units, and whether one points down."""

from collections.abc import Mapping
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Labels:
    # By "length", "objective", or the name of a control, a state or a field.
    units: Mapping[str, str] = field(default_factory=dict)
    # The axis that is a depth.
    down: int | None = None

    def of(self, name: str, text: str) -> str:
        """The text, with the unit of `name` if it has one."""
        return f"{text} ({self.units[name]})" if name in self.units else text

    def after(self, name: str, number: str) -> str:
        return f"{number} {self.units[name]}" if name in self.units else number

    def axis(self, axis: int, factor: float = 1) -> str:
        """`factor` says by how much the axis is stretched."""
        remarks = [self.units.get("length"), f"exaggerated {factor:g}×" * int(factor > 1)]
        name = "depth" if axis == self.down else "xyz"[axis]
        return f"{name} ({', '.join(filter(None, remarks))})" if any(remarks) else name
