"""From a mesh file to one checked mesh."""

from hdsa._readers.meshes.mesh_file import read_mesh

__all__ = ["read_mesh"]
