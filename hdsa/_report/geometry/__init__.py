"""The meshes that figures are drawn on, and their sections and images."""

from hdsa._report.geometry.cuts import section
from hdsa._report.geometry.grids import onto_domain
from hdsa._report.geometry.mesh import Field, Mesh
from hdsa._report.geometry.raster import image_of

__all__ = ["Field", "Mesh", "image_of", "onto_domain", "section"]
