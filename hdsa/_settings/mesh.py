"""The `mesh` section."""

from typing import Self

import pydantic

from hdsa._settings.base import Counts, Position, Settings, StudyPath
from hdsa._settings.field import Field


class Box(Settings):
    """A box of equal quadrilaterals or hexahedra."""

    lower: Position
    """The corner with the least coordinates."""
    upper: Position
    """The opposite corner."""
    cells: Counts
    """Cells along each axis."""

    @pydantic.model_validator(mode="after")
    def _is_a_box(self) -> Self:
        if not len(self.lower) == len(self.upper) == len(self.cells):
            raise ValueError("lower, upper and cells must have the same length, 2 or 3")
        if any(low >= high for low, high in zip(self.lower, self.upper, strict=True)):
            raise ValueError(f"upper {self.upper} must exceed lower {self.lower} on every axis")
        return self


class Mesh(Settings):
    """The domain: a box or a mesh file."""

    box: Box | None = None
    """A box that hdsa meshes."""
    file: StudyPath | None = None
    """A Gmsh, XDMF, VTU or Exodus file."""
    facets: StudyPath | list[StudyPath] | None = None
    """One or more further files with the boundaries."""
    active: Field | None = None
    """Cells where this field is 0 leave the mesh."""

    @pydantic.model_validator(mode="after")
    def _has_one_source(self) -> Self:
        self._require_one_of("box", "file")
        if self.facets and not self.file:
            raise ValueError("facets goes with file; remove it")
        return self
