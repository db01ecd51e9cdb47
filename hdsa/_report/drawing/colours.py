"""Which colour stands for which value."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from matplotlib.colors import LogNorm, Normalize

from hdsa._operators import Array

INK, GREY, PALE, BLUE, ORANGE = "#1c2430", "#8b95a1", "#eceff3", "#2b6a9e", "#d9622b"
_LOGARITHMIC_FROM = 30


@dataclass(frozen=True)
class Colours:
    """The maps are all perceptually uniform, each half of the diverging one too."""

    label: str
    map: str
    low: float
    high: float
    is_logarithmic: bool = False

    @classmethod
    def of_index(cls, label: str, values: Array) -> Self:
        return cls(label, "inferno", 0.0, _limits(values)[1] or 1.0)

    @classmethod
    def of_signed(cls, label: str, values: Array) -> Self:
        reach = max(map(abs, _limits(values))) or 1.0
        return cls(label, "coolwarm", -reach, reach)

    @classmethod
    def of_level(cls, label: str, *arrays: Array) -> Self:
        low, high = _limits(np.concatenate(arrays))
        if high - low <= 1e-9 * abs(high):
            low, high = low - (abs(low) or 1) / 2, high + (abs(high) or 1) / 2
        return cls(label, "viridis", low, high)

    @classmethod
    def of_control(cls, label: str, values: Array) -> Self:
        changes_sign = values.min() < 0 < values.max()
        return cls.of_signed(label, values) if changes_sign else cls.of_level(label, values)

    @classmethod
    def of_coefficient(cls, label: str, values: Array) -> Self:
        """Logarithmic if the values span orders of magnitude."""
        low, high = _limits(values)
        if low > 0 and high > _LOGARITHMIC_FROM * low:
            return cls(f"{label}, log scale", "viridis", low, high, is_logarithmic=True)
        return cls.of_level(label, values)

    @property
    def norm(self) -> Normalize:
        return (LogNorm if self.is_logarithmic else Normalize)(self.low, self.high)


def _limits(values: Array) -> tuple[float, float]:
    finite = values[np.isfinite(values)]
    return (float(finite.min()), float(finite.max())) if len(finite) else (0.0, 0.0)
