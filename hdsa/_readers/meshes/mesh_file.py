"""Meshes, in whichever format."""

import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from hdsa._errors import InputError
from hdsa._readers.meshes.data import Group, MeshData, RawMesh, renumbered
from hdsa._readers.meshes.formats import read_exodus, read_gmsh, read_vtu, read_xdmf
from hdsa._readers.meshes.mesh_assembly import assemble
from hdsa._readers.text import PathLike, read_start, within_memory

__all__ = ["Group", "MeshData", "read_mesh"]

_BY_SUFFIX = {
    ".msh": read_gmsh,
    ".vtu": read_vtu,
    **dict.fromkeys((".xdmf", ".xmf"), read_xdmf),
    **dict.fromkeys((".exo", ".e", ".ex2", ".exii", ".g", ".gen"), read_exodus),
}
_BY_CONTENT = {b"$MeshFormat": read_gmsh, b"<VTKFile": read_vtu, b"<Xdmf": read_xdmf}


def read_mesh(path: PathLike, facets: PathLike | Sequence[PathLike] | None = None) -> MeshData:
    """Read a Gmsh, XDMF, VTU or Exodus mesh. `facets` are further files, with facet tags."""
    path = Path(path)
    with within_memory(path), np.errstate(all="ignore"):
        raw = _read_raw(path)
        if raw.points is None:
            raise InputError(
                f"{path}: the file has no points. If it holds tags, give it as `facets`."
            )
        for file in [facets] if isinstance(facets, str | os.PathLike) else facets or ():
            tags = _read_raw(Path(file))
            if not any(block.groups for block in tags.blocks):
                raise InputError(f"{file}: the file has no integer tags. Export it with them.")
            blocks = renumbered(tags.blocks, tags.points, raw.points, Path(file))
            raw = replace(raw, blocks=raw.blocks + blocks, files=raw.files + tags.files)
        return assemble(raw)


def _read_raw(path: Path) -> RawMesh:
    start = read_start(path)
    recognised = (reader for mark, reader in _BY_CONTENT.items() if mark in start)
    reader = next(recognised, None) or _BY_SUFFIX.get(path.suffix.lower())
    if reader is None:
        remedy = {".h5": "Name the .xdmf file beside it.", ".geo": "Mesh it with `gmsh -3`."}
        raise InputError(
            f"{path}: this is not a Gmsh (.msh), XDMF (.xdmf), VTU (.vtu) or Exodus (.exo) mesh. "
            + remedy.get(path.suffix.lower(), "Convert it, for example with `meshio convert`.")
        )
    return reader(path)
