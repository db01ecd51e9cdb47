"""From a mesh file to one checked mesh."""

from hdsa._readers.meshes.mesh_file import held_by_root, read_mesh

__all__ = ["held_by_root", "read_mesh"]
