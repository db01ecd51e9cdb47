"""The `mesh` section."""

from typing import Any, Literal, Self

import pydantic
from pydantic.json_schema import SkipJsonSchema

from hdsa._settings.base import Counts, Position, Settings, StudyPath, refuse_stand_in, stand_in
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


class TaggedMesh:
    """A DOLFINx mesh, its MeshTags, and the names of tags by their dimension and value.

    It is no dataclass, since pydantic would take that apart.
    """

    def __init__(self, mesh: Any, tags: tuple[Any, ...], names: dict[tuple[int, int], str]) -> None:
        self.mesh, self.tags, self.names = mesh, tags, names


def _is_dolfinx(value: Any) -> bool:
    """A mesh, or a tuple that starts with one, as DOLFINx's reader of Gmsh files returns."""
    first = value[0] if isinstance(value, tuple | list) and value else value
    return hasattr(first, "topology") and hasattr(first, "geometry")


def _tagged(given: Any) -> TaggedMesh:
    if not _is_dolfinx(given):
        raise ValueError("should be a DOLFINx mesh, or a tuple of one and its MeshTags")
    mesh, *others = given if isinstance(given, tuple | list) else [given]
    tags = tuple(each for each in others if each is not None and not isinstance(each, dict))
    if not all(hasattr(each, "indices") and hasattr(each, "dim") for each in tags):
        raise ValueError("only MeshTags may follow a DOLFINx mesh")
    groups = getattr(given, "physical_groups", {})
    return TaggedMesh(mesh, tags, {(dim, tag): name for name, (dim, tag) in groups.items()})


class Mesh(Settings):
    """The domain: a box or a mesh file. From Python, also a DOLFINx mesh with its tags."""

    box: Box | None = None
    """A box that hdsa meshes."""
    file: StudyPath | None = None
    """A Gmsh, XDMF, VTU or Exodus file, or an Eclipse deck."""
    facets: StudyPath | list[StudyPath] | None = None
    """One or more further files with the boundaries."""
    seams: Literal["join", "open"] | None = None
    """Where cells of a mesh file meet without sharing nodes: join them, or leave a slit."""
    active: Field | None = None
    """Cells where this field is 0 leave the mesh."""
    dolfinx: SkipJsonSchema[Any] = None
    """A DOLFINx mesh, or a tuple of one and its MeshTags. It may also stand for the section."""

    @pydantic.model_validator(mode="before")
    @classmethod
    def _accept_a_bare_mesh(cls, data: Any) -> Any:
        return {"dolfinx": data} if _is_dolfinx(data) else data

    @pydantic.field_validator("dolfinx")
    @classmethod
    def _sort_tags(cls, given: Any) -> TaggedMesh | None:
        refuse_stand_in(given)
        return given if given is None or isinstance(given, TaggedMesh) else _tagged(given)

    @pydantic.model_serializer(mode="wrap")
    def _dump(self, handler: Any, info: Any) -> Any:
        plain = handler(self.model_copy(update={"dolfinx": None}))
        plain.pop("dolfinx", None)
        if self.dolfinx is not None:
            plain["dolfinx"] = stand_in(self.dolfinx.mesh) if info.mode_is_json() else self.dolfinx
        return plain

    @pydantic.model_validator(mode="after")
    def _has_one_source(self) -> Self:
        self._require_one_of("box", "file", *(["dolfinx"] if self.dolfinx else []))
        for key in ("facets", "seams"):
            if getattr(self, key) and not self.file:
                raise ValueError(f"{key} goes with file; remove it")
        return self
