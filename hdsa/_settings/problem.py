"""The base class of every problem."""

from abc import abstractmethod
from collections.abc import Sequence
from typing import Annotated, Any, Literal

import pydantic

from hdsa._settings.base import Positive, Settings
from hdsa._settings.field import Field
from hdsa._settings.mesh import Mesh

Nodes = (
    Literal["mesh", "scalar"]
    | Annotated[list[Annotated[int, pydantic.Field(ge=2)]], pydantic.Field(min_length=1)]
)


class Uncertainty(Settings):
    """A quantity is multiplied by 1 + level Σ θ_i φ_i."""

    level: Positive
    """The relative size of the uncertainty."""
    nodes: Nodes = "mesh"
    """The φ_i: the mesh's hat functions, a grid of hats with these counts, or one constant."""


class Problem(Settings):
    """An optimisation problem. Subclass it, annotate its study keys, and write `define`."""

    mesh: Mesh
    """The domain."""
    uncertain: dict[str, Uncertainty] = {}
    """The quantities to analyse, by name."""

    @abstractmethod
    def define(self, model: Any) -> None:
        """State the problem on an `hdsa.Model`. It runs on every rank."""

    def domain_fields(self) -> Sequence[Field]:
        """The fields whose inactive cells (ACTNUM, NODATA, zeros) leave the mesh."""
        return ()
