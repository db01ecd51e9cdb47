"""From Gaussian ξ to θ, and the optimum there."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from hdsa._errors import AnalysisError
from hdsa._operators import Array, Block
from hdsa._optimality.continuation import Follower, Outcome

# Keeps the samples apart from other draws with the same seed.
STREAM = 40


@dataclass(frozen=True)
class Departures:
    """θ = (exp(level ξ) − 1) / level, which keeps a factor positive; under a std, θ = ξ."""

    # For this rank's parameters; 0 under a std.
    levels: Array
    # Why the problem has no meaning at a θ, if so. Collective over a group.
    objection: Callable[[Array], str | None]

    def theta(self, xi: Array) -> Array:
        is_factor = self.levels > 0
        return np.where(
            is_factor, np.expm1(self.levels * xi) / np.where(is_factor, self.levels, 1), xi
        )

    def slopes(self, xi: Array) -> Array:
        return np.exp(self.levels * xi)

    def optima(
        self, follower: Follower, xi: Block, tolerance: float, kept: bool = False
    ) -> list[Outcome]:
        """For each column."""
        return self.optima_at(follower, list(map(self.theta, xi.T)), tolerance, kept)

    def optima_at(
        self, follower: Follower, thetas: list[Array], tolerance: float, kept: bool = False
    ) -> list[Outcome]:
        objections = [self.objection(theta) for theta in thetas]
        allowed = [theta for theta, text in zip(thetas, objections, strict=True) if not text]
        found = iter(follower.optima(allowed, tolerance, kept))
        return [AnalysisError(text) if text else next(found) for text in objections]
