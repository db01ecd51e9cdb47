"""Meshes, in whichever format."""

import os
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from hdsa._errors import InputError
from hdsa._readers.meshes.data import Group, MeshData, RawMesh
from hdsa._readers.meshes.facet_files import with_facets
from hdsa._readers.meshes.formats import read_exodus, read_gmsh, read_vtu, read_xdmf
from hdsa._readers.meshes.joins import Seams
from hdsa._readers.meshes.mesh_assembly import assemble
from hdsa._readers.text import PathLike, read_start, within_memory

__all__ = ["Group", "MeshData", "read_mesh"]

_BY_SUFFIX = {
    ".msh": read_gmsh,
    **dict.fromkeys((".vtu", ".pvtu", ".pvd", ".vtk"), read_vtu),
    **dict.fromkeys((".xdmf", ".xmf"), read_xdmf),
    **dict.fromkeys((".exo", ".e", ".ex2", ".exii", ".g", ".gen"), read_exodus),
}
_BY_CONTENT = {b"$MeshFormat": read_gmsh, b"<VTKFile": read_vtu, b"<Xdmf": read_xdmf}
_REMEDIES = {
    ".h5": "Name the .xdmf file beside it.",
    ".geo": "Mesh it with `gmsh -3`.",
    ".prj": "Name the .vtu file of the domain, and those of its boundaries under `facets`.",
    ".vtkhdf": "From DOLFINx, write it with XDMFFile; from ParaView, save it as .vtu.",
    **dict.fromkeys((".nam", ".dis", ".grb"), "Import a MODFLOW model with `hdsa init --from`."),
}


def read_mesh(
    path: PathLike, facets: PathLike | Sequence[PathLike] | None = None, seams: Seams = None
) -> MeshData:
    """Read a Gmsh, XDMF, VTK or Exodus mesh. `facets` are further files, with its boundaries.

    `seams` says what to do where cells meet without sharing their nodes.
    """
    path = Path(path)
    with within_memory(path), np.errstate(all="ignore"):
        raw = _read_raw(path)
        if raw.points is None:
            raise InputError(
                f"{path}: the file has no points. If it holds tags, give it as `facets`."
            )
        files = [facets] if isinstance(facets, str | os.PathLike) else facets or ()
        for file in files:
            raw = with_facets(raw, _read_raw(Path(file)), is_only_file=len(files) == 1)
        return assemble(raw, seams)


def _read_raw(path: Path) -> RawMesh:
    start = read_start(path)
    recognised = (reader for mark, reader in _BY_CONTENT.items() if mark in start)
    reader = next(recognised, None) or _BY_SUFFIX.get(path.suffix.lower())
    if reader is None:
        raise InputError(
            f"{path}: this is not a Gmsh (.msh), XDMF (.xdmf), VTU (.vtu) or Exodus (.exo) mesh. "
            + _REMEDIES.get(path.suffix.lower(), "Convert it, for example with `meshio convert`.")
        )
    return reader(path)
