"""Small meshes in each format."""

import h5py
import meshio
import numpy as np
from scipy.io import netcdf_file

SQUARE = np.array([[0.0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0]])
CUBE = np.vstack([SQUARE, SQUARE + np.array([0, 0, 1])])

# The bottom edge and the first triangle are each in two groups; node 50 is unused.
GMSH_22 = """$MeshFormat
2.2 0 8
$EndMeshFormat
$PhysicalNames
2
1 1 "côté sud"
2 1 "sand"
$EndPhysicalNames
$Nodes
5
50 9 9 9
10 0 0 0
20 1 0 0
40 1 1 0
30 0 1 0
$EndNodes
$Elements
5
1 1 2 1 1 10 20
2 1 2 2 1 10 20
3 2 2 1 1 10 20 40
4 2 2 7 1 10 20 40
5 2 2 7 2 10 40 30
$EndElements
$ElementData
1
"k"
1
0.0
3
0
1
2
5 2.5
3 1.5
$EndElementData
"""
GMSH_41 = """$MeshFormat
4.1 0 8
$EndMeshFormat
$PhysicalNames
2
1 1 "côté sud"
2 1 "sand"
$EndPhysicalNames
$Entities
0 2 2 0
1 0 0 0 1 0 0 2 1 2 0
2 0 1 0 1 1 0 0 0
1 0 0 0 1 1 0 2 1 7 0
2 0 0 0 1 1 0 1 7 0
$EndEntities
$Nodes
1 5 10 50
2 1 0 5
50 10 20 40 30
9 9 9  0 0 0  1 0 0  1 1 0  0 1 0
$EndNodes
$Elements
4 4 1 5
1 1 1 1
1 10 20
1 2 1 1
2 40 30
2 1 2 1
3 10 20 40
2 2 2 1
5 10 40 30
$EndElements
""" + GMSH_22[GMSH_22.index("$ElementData") :]

# As DOLFINx writes it: a grid for the mesh, and one for each set of tags.
XDMF = """<?xml version="1.0"?>
<!DOCTYPE Xdmf SYSTEM "Xdmf.dtd" []>
<Xdmf Version="3.0" xmlns:xi="https://www.w3.org/2001/XInclude"><Domain>
<Grid Name="any name">
  <Topology TopologyType="Triangle"><DataItem Dimensions="2 3">0 1 2 0 2 3</DataItem></Topology>
  <Geometry GeometryType="XY"><DataItem Dimensions="4 2">0 0 1 0 1 1 0 1</DataItem></Geometry>
</Grid>
<Grid Name="facets">
  <xi:include xpointer="xpointer(/Xdmf/Domain/Grid/Geometry)"/>
  <Topology TopologyType="PolyLine"><DataItem Dimensions="2 2">0 1 2 3</DataItem></Topology>
  <Attribute Name="f" Center="Cell"><DataItem Dimensions="2 1">4 5</DataItem></Attribute>
</Grid>
<Grid Name="cells">
  <Geometry Reference="XML">/Xdmf/Domain/Grid/Geometry</Geometry>
  <Topology TopologyType="Triangle"><DataItem Dimensions="1 3">3 0 2</DataItem></Topology>
  <Attribute Name="c" Center="Cell"><DataItem Dimensions="1 1">9</DataItem></Attribute>
</Grid>
</Domain></Xdmf>
"""

MESHIO_FORMATS = {
    "gmsh22-ascii.msh": (meshio.gmsh.write, {"fmt_version": "2.2", "binary": False}),
    "gmsh22-binary.msh": (meshio.gmsh.write, {"fmt_version": "2.2", "binary": True}),
    "gmsh41-ascii.msh": (meshio.gmsh.write, {"fmt_version": "4.1", "binary": False}),
    "gmsh41-binary.msh": (meshio.gmsh.write, {"fmt_version": "4.1", "binary": True}),
    "inline.xdmf": (meshio.xdmf.write, {"data_format": "XML"}),
    "stored.xdmf": (meshio.xdmf.write, {}),
}
# Reading one starts a process, so the property tests give it fewer examples.
_WRITERS = MESHIO_FORMATS | {
    "compressed.vtu": (meshio.vtu.write, {}),
    "a.vtu": (meshio.vtu.write, {"binary": False}),
}


def write_with_meshio(path, points, cells, **cell_data):
    """The file's name chooses the format."""
    writer, options = _WRITERS[path.name]
    writer(path, meshio.Mesh(points, cells, cell_data=cell_data), **options)
    return path


def block(lower, upper, counts):
    """The points and the quadrilaterals or hexahedra of a box, x running fastest."""
    shape = np.array(counts) + 1
    axes = np.meshgrid(*map(np.linspace, lower, upper, shape), indexing="ij")
    points = np.column_stack([axis.ravel("F") for axis in axes])
    numbers = np.arange(len(points)).reshape(shape, order="F")
    corners = CUBE[: 2 ** len(shape), : len(shape)].astype(int)
    cells = [numbers[tuple(map(slice, at, at + counts))].ravel("F") for at in corners]
    return points, np.column_stack(cells)


def side_by_side(*parts):
    """One mesh of several, which share no points."""
    starts = np.cumsum([0, *(len(points) for points, _ in parts)])
    cells = [cells + start for (_, cells), start in zip(parts, starts, strict=False)]
    return np.vstack([points for points, _ in parts]), np.vstack(cells)


def write_exodus(path, points, cells, element_type, sides, *, hdf5=False):
    """Block 10, side set 1 of `sides` (element, side), and node set 1 of the first four points."""
    arrays = {
        "coord": points.T,
        "connect1": np.array(cells, "i4") + 1,
        "eb_prop1": np.array([10], "i4"),
        "eb_names": np.frombuffer(b"rock\0x", "S1")[None],
        "ss_prop1": np.array([1], "i4"),
        "elem_ss1": np.array(sides, "i4")[:, 0],
        "side_ss1": np.array(sides, "i4")[:, 1],
        "ns_prop1": np.array([1], "i4"),
        "node_ns1": np.arange(1, 5, dtype="i4"),
        "name_elem_var": np.frombuffer(b"k\0", "S1")[None],
        "vals_elem_var1eb1": np.full((2, len(cells)), 2.5),
    }
    if hdf5:
        with h5py.File(path, "w") as file:
            file.update(arrays)
            file["connect1"].attrs["elem_type"] = np.bytes_(element_type)
        return path
    with netcdf_file(path, "w") as file:
        for name, array in arrays.items():
            dimensions = [f"{name}_{axis}" for axis in range(array.ndim)]
            for dimension, length in zip(dimensions, array.shape, strict=True):
                file.createDimension(dimension, length)
            file.createVariable(name, array.dtype, dimensions)[:] = array
        file.variables["connect1"].elem_type = element_type
    return path
