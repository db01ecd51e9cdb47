"""Further files that hold the boundaries of a mesh."""

from dataclasses import replace

import numpy as np

from hdsa._errors import InputError
from hdsa._readers.meshes.data import Block, Group, RawMesh, renumbered


def with_facets(mesh: RawMesh, part: RawMesh, *, is_only_file: bool) -> RawMesh:
    """The mesh with the tags of `part`, and with a group of all of it that has the file's name."""
    path = part.files[0]
    assert mesh.points is not None
    blocks = _in_own_sets(renumbered(part, mesh.points), mesh, path.stem)
    dimension = max((block.kind.dimension for block in mesh.blocks), default=0)
    usable = {block.kind.dimension for block in blocks} & {dimension - 1, dimension}
    if not usable:
        wanted = "faces" if dimension == 3 else "lines"
        raise InputError(
            f"{path}: the file has no {wanted}, of which a boundary of this mesh is made. "
            "Remove it from `facets`; wells and other points are given by their coordinates."
        )
    has_tags = any(block.groups for block in blocks)
    is_taken = any(g.name == path.stem for block in mesh.blocks + blocks for g in block.groups)
    if is_taken and (not has_tags or any(file.stem == path.stem for file in mesh.files[1:])):
        raise InputError(f"{path}: the mesh already has a group {path.stem!r}. Rename the file.")
    is_file_of_tags = is_only_file and has_tags and path.suffix.lower() != ".vtu"
    if not (is_taken or is_file_of_tags):
        blocks = [_named(b, path.stem) if b.kind.dimension == min(usable) else b for b in blocks]
    return replace(
        mesh,
        blocks=mesh.blocks + blocks,
        files=mesh.files + part.files,
        notes=mesh.notes + part.notes,
    )


def _named(block: Block, name: str) -> Block:
    return replace(block, groups=[*block.groups, Group(name, None, np.arange(len(block.nodes)))])


def _in_own_sets(blocks: list[Block], mesh: RawMesh, stem: str) -> list[Block]:
    """A file's one set of tags is called after it. Several keep their names, if free."""
    own, taken = (
        {group.tag_set for block in each for group in block.groups}
        for each in (blocks, mesh.blocks)
    )
    names = {name: name if len(own) > 1 else stem for name in own}
    names = {old: f"{stem}.{old}" if new in taken else new for old, new in names.items()}
    return [
        replace(block, groups=[replace(g, tag_set=names[g.tag_set]) for g in block.groups])
        for block in blocks
    ]
