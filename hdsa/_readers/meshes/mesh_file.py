"""Meshes, in whichever format."""

import os
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from hdsa._collective import from_all, is_alone, on_root, together
from hdsa._errors import InputError
from hdsa._progress import log
from hdsa._readers.meshes.data import MeshData, RawMesh, without_rows
from hdsa._readers.meshes.facet_files import with_facets
from hdsa._readers.meshes.formats import is_divisible, read_exodus, read_gmsh, read_vtu, read_xdmf
from hdsa._readers.meshes.joins import Seams
from hdsa._readers.meshes.mesh_assembly import assemble
from hdsa._readers.text import PathLike, read_start, within_memory

type Reader = Callable[[Path], RawMesh]

_WORTH_SHARING = 500_000  # cells
_BY_SUFFIX: dict[str, Reader] = {
    ".msh": read_gmsh,
    **dict.fromkeys((".vtu", ".pvtu", ".pvd", ".vtk"), read_vtu),
    **dict.fromkeys((".xdmf", ".xmf"), read_xdmf),
    **dict.fromkeys((".exo", ".e", ".ex2", ".exii", ".g", ".gen"), read_exodus),
}
_BY_CONTENT: dict[bytes, Reader] = {
    b"$MeshFormat": read_gmsh,
    b"<VTKFile": read_vtu,
    b"<Xdmf": read_xdmf,
}
_REMEDIES = {
    ".h5": "Name the .xdmf file beside it.",
    ".geo": "Mesh it with `gmsh -3`.",
    ".prj": "Name the .vtu file of the domain, and those of its boundaries under `facets`.",
    ".vtkhdf": "From DOLFINx, write it with XDMFFile; from ParaView, save it as .vtu.",
    **dict.fromkeys((".nam", ".dis", ".grb"), "Import a MODFLOW model with `hdsa init --from`."),
}


def read_mesh(
    path: PathLike,
    facets: PathLike | Sequence[PathLike] | None = None,
    seams: Seams = None,
    comm: Any = None,
) -> MeshData:
    """Read a Gmsh, XDMF, VTK or Exodus mesh. `facets` are further files, with its boundaries.

    `seams` says what to do where cells meet without sharing their nodes. Collective: each rank
    reads and checks a part if the files allow it, and otherwise rank 0 gets the whole.
    """
    others = [facets] if isinstance(facets, str | os.PathLike) else facets or ()
    files = [Path(path), *map(Path, others)]
    if is_alone(comm):
        return _read_files(files, seams, None)
    is_visible = all(from_all(comm, all(map(os.path.isfile, files))))
    if is_visible and on_root(comm, lambda: all(map(_is_divisible, files))):
        return _read_files(files, seams, comm)
    mesh = held_by_root(lambda: _read_files(files, seams, None), comm)
    if len(mesh.cells) >= _WORTH_SHARING:
        log.info(
            f"{files[0].name} was read by one rank. All ranks share the reading if they see the "
            "mesh and its facets as XDMF with HDF5 data, and with one type of cell in each grid."
        )
    return mesh


def held_by_root(read: Callable[[], MeshData | None], comm: Any) -> MeshData:
    """Rank 0 alone reads a mesh, and the other ranks get an empty part of it. Collective."""
    with together(comm):
        whole = read() if comm.rank == 0 else None
    empty = comm.bcast(whole and without_rows(whole))
    return whole or empty


def _read_files(files: list[Path], seams: Seams, comm: Any) -> MeshData:
    def read(path: Path) -> RawMesh:
        return _reader(path)(path) if comm is None else read_xdmf(path, comm)

    with within_memory(files[0]), np.errstate(all="ignore"):
        raw = read(files[0])
        if raw.points is None:
            raise InputError(
                f"{files[0]}: the file has no points. If it holds tags, give it as `facets`."
            )
        for file in files[1:]:
            raw = with_facets(raw, read(file), is_only_file=len(files) == 2)
        return assemble(raw, seams)


def _is_divisible(path: Path) -> bool:
    with within_memory(path):
        return _reader(path) is read_xdmf and is_divisible(path)


def _reader(path: Path) -> Reader:
    start = read_start(path)
    recognised = (reader for mark, reader in _BY_CONTENT.items() if mark in start)
    reader = next(recognised, None) or _BY_SUFFIX.get(path.suffix.lower())
    if reader is None:
        raise InputError(
            f"{path}: this is not a Gmsh (.msh), XDMF (.xdmf), VTU (.vtu) or Exodus (.exo) mesh. "
            + _REMEDIES.get(path.suffix.lower(), "Convert it, for example with `meshio convert`.")
        )
    return reader
