"""The `sampling` section."""

from typing import Annotated, Self

import pydantic

from hdsa._settings.base import Count, Natural, Settings


class Sampling(Settings):
    """Optimising again for draws from the priors."""

    count: Annotated[Count, pydantic.Field(ge=2)]
    """How many draws."""
    seed: Natural = 0
    """Fixes the draws, whatever the count and the number of ranks."""
    indices: Natural = 0
    """At how many of the sampled optima to compute the indices too."""

    @pydantic.model_validator(mode="after")
    def _has_enough(self) -> Self:
        if self.indices > self.count:
            raise ValueError(
                f"indices is {self.indices}, but there are only {self.count} samples to compute "
                "them at; lower it, or raise count"
            )
        return self
