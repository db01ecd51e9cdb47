"""One reader for each format of mesh file."""

from hdsa._readers.meshes.formats.exodus import read_exodus
from hdsa._readers.meshes.formats.gmsh import read_gmsh
from hdsa._readers.meshes.formats.vtu import read_vtu
from hdsa._readers.meshes.formats.xdmf import is_divisible, read_xdmf

__all__ = ["is_divisible", "read_exodus", "read_gmsh", "read_vtu", "read_xdmf"]
