"""The base class of every problem."""

from abc import abstractmethod
from collections.abc import Sequence
from typing import Any

from hdsa._settings.base import Settings
from hdsa._settings.field import Field
from hdsa._settings.mesh import Mesh
from hdsa._settings.uncertainty import Uncertainty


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
