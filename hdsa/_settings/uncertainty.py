"""The `uncertain` section: how a quantity varies, and its prior."""

from typing import Annotated, Literal, Self

import pydantic

from hdsa._progress import warn
from hdsa._settings.base import Positive, Settings

Nodes = (
    Literal["mesh", "scalar", "cells", "regions"]
    | Annotated[list[Annotated[int, pydantic.Field(ge=2)]], pydantic.Field(min_length=1)]
)


class Uncertainty(Settings):
    """A quantity is nominal × (1 + level s), or nominal + std s, with s = Σ θ_i φ_i."""

    level: Positive | None = None
    """The relative size of the uncertainty."""
    std: Positive | None = None
    """Its absolute size, in the quantity's units."""
    nodes: Nodes = "mesh"
    """The φ_i: the mesh's hats, a grid of hats, one constant, the cells or the regions."""
    correlation_length: Positive | list[Positive] | None = None
    """One length, or one per axis. It makes θ a Gaussian field of variance 1."""
    covariance: Literal["matern32", "exponential", "gaussian", "spherical"] = "matern32"
    """The correlation as a function of the distance in those lengths."""

    @pydantic.model_validator(mode="after")
    def _is_complete(self) -> Self:
        self._require_one_of("level", "std")
        if self.correlation_length == []:
            raise ValueError("correlation_length is empty; give one length, or one per axis")
        if self.covariance != "matern32" and self.correlation_length is None:
            raise ValueError(f"the covariance {self.covariance} needs a correlation_length")
        return self


def warn_of_zero(wanted: Uncertainty) -> None:
    name = wanted._key.removeprefix("problem.uncertain.")
    warn(
        f"The nominal value of {name!r} is zero, so a relative level gives it no uncertainty, and "
        f"its indices are zero. Give problem.uncertain.{name}.std, an absolute size, instead."
    )
