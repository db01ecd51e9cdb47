"""The outcome: how far the priors move the optimum, and what that costs."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np

from hdsa._operators import Array, Block

# XᵀHX for a block X of changes of the control, with H the reduced Hessian. Collective.
type Curvature = Callable[[Block], Array]

_ROWS_AT_ONCE = 2**14


class Estimated(NamedTuple):
    """A number or an array, with the ends of its 95 % interval."""

    value: Any
    lower: Any
    upper: Any

    @classmethod
    def exactly(cls, value: Any) -> Self:
        return cls(value, value, value)

    @classmethod
    def total(cls, parts: Iterable[Self]) -> Self:
        """The ends are added as they are, which errs on the wide side."""
        return cls(*map(sum, zip(*parts, strict=True)))

    def map(self, increasing: Callable[[Any], Any]) -> Self:
        return type(self)(*map(increasing, self))


@dataclass(frozen=True)
class Effect:
    """Of one quantity, or of all."""

    # diag(Σ) with Σ = D C Dᵀ, for this rank's controls.
    variance: Estimated
    # tr(HΣ) / 2.
    regret: Estimated

    @property
    def std(self) -> Estimated:
        return self.variance.map(np.sqrt)


class Response(NamedTuple):
    """D C = changes · modesᵀ, and `curvature` is changesᵀ H changes."""

    modes: Block
    curvature: Array

    def worth(self) -> Array:
        """‖D C e_i‖²_H / 2, for each row of `modes`."""
        worth = np.empty(len(self.modes))
        for start in range(0, len(worth), _ROWS_AT_ONCE):
            rows = self.modes[start : start + _ROWS_AT_ONCE]
            worth[start : start + len(rows)] = np.einsum("ij,ij->i", rows @ self.curvature, rows)
        return np.maximum(worth, 0) / 2


@dataclass(frozen=True)
class Spread:
    quantities: dict[str, Effect]
    # gᵀCg by quantity, with g the derivative of the optimal objective.
    objective_variances: dict[str, float]
    # The regret that goes if θ_i is learnt exactly, for this rank's parameters.
    worth: Array
    # The largest error that spot checks found in it, relative to the largest worth.
    worth_error: float = 0.0
    # The draws from the prior behind the intervals; 0 if all is exact.
    draws: int = 0
    # Where it is known in full.
    response: Response | None = None

    @property
    def total(self) -> Effect:
        parts = self.quantities.values()
        return Effect(
            Estimated.total(each.variance for each in parts),
            Estimated.total(each.regret for each in parts),
        )
