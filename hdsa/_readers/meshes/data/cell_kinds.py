"""The kinds of cell. Gmsh, VTK, XDMF and Exodus all list the corners first, and in one order."""

from typing import NamedTuple


class CellKind(NamedTuple):
    """`order` takes a file's corners to DOLFINx's. `sides` are numbered as in Exodus."""

    name: str
    dimension: int
    corners: int
    order: tuple[int, ...] = ()
    sides: tuple[tuple[int, ...], ...] = ()


VERTEX = CellKind("vertex", 0, 1)
LINE = CellKind("line", 1, 2, (0, 1))
TRIANGLE = CellKind("triangle", 2, 3, (0, 1, 2), ((0, 1), (1, 2), (2, 0)))
QUADRILATERAL = CellKind("quadrilateral", 2, 4, (0, 1, 3, 2), ((0, 1), (1, 2), (2, 3), (3, 0)))
TETRAHEDRON = CellKind(
    "tetrahedron", 3, 4, (0, 1, 2, 3), ((0, 1, 3), (1, 2, 3), (0, 3, 2), (0, 2, 1))
)
HEXAHEDRON = CellKind(
    "hexahedron",
    3,
    8,
    (0, 1, 3, 2, 4, 5, 7, 6),
    ((0, 1, 5, 4), (1, 2, 6, 5), (2, 3, 7, 6), (0, 4, 7, 3), (0, 3, 2, 1), (4, 5, 6, 7)),
)
PRISM = CellKind("prism", 3, 6)
PYRAMID = CellKind("pyramid", 3, 5)

# The kinds that a mesh may be made of, and the kind of their facets.
FACET_KIND = {TRIANGLE: LINE, QUADRILATERAL: LINE, TETRAHEDRON: TRIANGLE, HEXAHEDRON: QUADRILATERAL}

REMESH = (
    "Remesh with only triangles, quadrilaterals, tetrahedra or hexahedra. In Gmsh, remove "
    "`Recombine` to get triangles or tetrahedra, or set `Mesh.SubdivisionAlgorithm` to 1 for "
    "quadrilaterals or 2 for hexahedra."
)
