"""Each mesh reader against another library's reading of the same file.

Meshes are compared by the positions of their cells' corners, so no numbering has to agree.
"""

from collections import defaultdict

import meshio
import numpy as np
import pytest
from readers.reader_tools import read_with_warnings, refused

from hdsa._readers.meshes import read_mesh


def shapes(corners, dimension):
    """Cells as sets of corners. VTK's Exodus reader gives single precision."""
    rounded = np.asarray(corners)[..., :dimension].astype(np.float32).tolist()
    return {frozenset(map(tuple, cell)) for cell in rounded}


def contents(mesh):
    """All cells, and each region and boundary by its codimension and number."""
    dimension = mesh.points.shape[1]
    found = {"cells": mesh.cells}
    found |= {(0, group.number): mesh.cells[group.members] for group in mesh.regions}
    found |= {(1, group.number): group.members for group in mesh.boundaries}
    return {key: shapes(mesh.points[rows], dimension) for key, rows in found.items()}


def public_files(folder, suffix):
    paths = sorted(folder.rglob(f"*{suffix}"))
    assert paths
    return paths


@pytest.fixture
def gmsh():
    try:
        import gmsh
    except (ImportError, OSError) as error:  # its wheel needs libGLU
        pytest.skip(f"no gmsh: {error}")
    gmsh.initialize(readConfigFiles=False, interruptible=False)
    gmsh.option.setNumber("General.Terminal", 0)
    yield gmsh
    gmsh.finalize()


def assert_as_in_gmsh(gmsh, mesh):
    model, dimension = gmsh.model, mesh.points.shape[1]
    tags, coordinates, _ = model.mesh.getNodes()
    points = np.zeros((tags.max() + 1, 3))
    points[tags] = coordinates.reshape(-1, 3)

    def elements(dim, entities):
        found = set()
        for entity in entities:
            for code, _, nodes in zip(*model.mesh.getElements(dim, entity), strict=True):
                *_, count, _, corners = model.mesh.getElementProperties(code)
                found |= shapes(points[nodes.reshape(-1, count)[:, :corners]], dimension)
        return found

    expected, names = {"cells": elements(dimension, [-1])}, {}
    for dim, number in model.getPhysicalGroups():
        found = elements(dim, model.getEntitiesForPhysicalGroup(dim, number))
        if dim >= dimension - 1 and found:
            expected[dimension - dim, number] = found
            names[dimension - dim, number] = model.getPhysicalName(dim, number) or None
    assert contents(mesh) == expected
    groups = enumerate([mesh.regions, mesh.boundaries])
    assert {(codim, g.number): g.name for codim, each in groups for g in each} == names


def test_public_gmsh_files(gmsh, public_data):
    for path in public_files(public_data, ".msh"):
        gmsh.clear()
        gmsh.open(str(path))
        if len(gmsh.model.mesh.getElementTypes(gmsh.model.getDimension())) > 1:
            with refused("mixed cell types"):
                read_mesh(path)
            continue
        mesh, warnings = read_with_warnings(path)
        assert_as_in_gmsh(gmsh, mesh)
        assert warnings == []


@pytest.mark.parametrize("dimension", [2, 3])
def test_what_gmsh_writes_with_an_inner_fault(gmsh, tmp_path, dimension):
    model = gmsh.model
    add = model.occ.addRectangle if dimension == 2 else model.occ.addBox
    halves = [(dimension, add(x, 0, 0, *[1] * dimension)) for x in (0, 1)]
    model.occ.fragment(halves[:1], halves[1:])
    model.occ.synchronize()
    (fault,) = model.getEntitiesInBoundingBox(0.9, -1, -1, 1.1, 2, 2, dimension - 1)
    model.addPhysicalGroup(dimension - 1, [fault[1]], name="fault")
    model.addPhysicalGroup(dimension, [1, 2], name="rock")
    model.addPhysicalGroup(dimension, [2], name="east half")
    model.addPhysicalGroup(0, [1], name="well")
    gmsh.option.setNumber("Mesh.MeshSizeMin", 0.5)
    model.mesh.generate(dimension)
    model.mesh.setOrder(2)
    for version, binary in [(2.2, 0), (2.2, 1), (4.1, 0), (4.1, 1)]:
        gmsh.option.setNumber("Mesh.MshFileVersion", version)
        gmsh.option.setNumber("Mesh.Binary", binary)
        gmsh.write(str(tmp_path / "a.msh"))
        mesh, warnings = read_with_warnings(tmp_path / "a.msh")
        assert_as_in_gmsh(gmsh, mesh)
        assert warnings == [] and mesh.notes[-1].endswith("left out: well.")


def test_public_exodus_files(public_data):
    from vtkmodules.util.numpy_support import vtk_to_numpy
    from vtkmodules.vtkIOExodus import vtkExodusIIReader

    for path in public_files(public_data, ".exo"):
        mesh, warnings = read_with_warnings(path)
        reader = vtkExodusIIReader()
        reader.SetFileName(str(path))
        reader.UpdateInformation()
        for index in range(reader.GetNumberOfObjects(reader.SIDE_SET)):
            reader.SetObjectStatus(reader.SIDE_SET, index, 1)
        reader.Update()
        expected = defaultdict(set)
        for codim, (sort, position) in enumerate([(reader.ELEM_BLOCK, 0), (reader.SIDE_SET, 4)]):
            for index in range(reader.GetNumberOfObjects(sort)):
                grid = reader.GetOutput().GetBlock(position).GetBlock(index)
                nodes = vtk_to_numpy(grid.GetCells().GetConnectivityArray())
                points = vtk_to_numpy(grid.GetPoints().GetData())
                corners = points[nodes.reshape(grid.GetNumberOfCells(), -1)]
                found = shapes(corners, mesh.points.shape[1])
                expected[codim, reader.GetObjectId(sort, index)] = found
                expected["cells"] |= set() if codim else found
        assert contents(mesh) == expected
        assert warnings == []


@pytest.mark.parametrize("suffix", [".xdmf", ".vtu"])
def test_public_files_that_meshio_reads(public_data, suffix):
    for path in public_files(public_data, suffix):
        theirs = meshio.read(path)
        (cells,) = theirs.cells
        codim = int(cells.type == "line")  # the facets of the mesh beside it
        mesh, warnings = read_with_warnings(*[path.with_name("mesh.xdmf")] * codim, path)
        corners = theirs.points[cells.data]
        expected = {} if codim else {"cells": shapes(corners, 2)}
        for name, (values,) in theirs.cell_data.items():
            if not codim:
                np.testing.assert_array_equal(mesh.cell_arrays[name], values)
            if values.dtype.kind in "iu":
                expected |= {(codim, n): shapes(corners[values == n], 2) for n in np.unique(values)}
        ours = contents(mesh)
        assert {key: ours[key] for key in ours if not codim or key[0] == 1} == expected
        assert warnings == []
