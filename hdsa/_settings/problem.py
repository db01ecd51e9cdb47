"""The base class of every problem."""

from abc import abstractmethod
from collections.abc import Sequence
from typing import Any
from uuid import uuid4

import pydantic
from pydantic_core import PydanticSerializationError

from hdsa._settings.base import Settings
from hdsa._settings.field import Field
from hdsa._settings.mesh import Mesh
from hdsa._settings.uncertainty import Uncertainty


class Problem(Settings):
    """An optimisation problem. Subclass it, annotate its study keys, and write `define`.

    Making one is not collective, but every rank must hand `hdsa.run` an equal one.
    """

    model_config = pydantic.ConfigDict(arbitrary_types_allowed=True)

    mesh: Mesh
    """The domain."""
    uncertain: dict[str, Uncertainty] = {}
    """The quantities to analyse, by name."""

    @pydantic.field_serializer("*", mode="wrap", when_used="json")
    def _name_python_objects(self, value: Any, handler: Any) -> Any:
        """Such as an earlier result. No two names are alike, so no checkpoint trusts one."""
        try:
            return handler(value)
        except PydanticSerializationError:
            return f"a Python {type(value).__name__} ({uuid4().hex[:8]})"

    @abstractmethod
    def define(self, model: Any) -> None:
        """State the problem on an `hdsa.Model`. It is collective: every rank runs it."""

    def domain_fields(self) -> Sequence[Field]:
        """The fields whose inactive cells (ACTNUM, NODATA, zeros) leave the mesh. Not collective.

        There are none unless you override this.
        """
        return ()
