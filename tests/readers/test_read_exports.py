"""What flopy, OpenGeoSys and DOLFINx export."""

import h5py
import meshio
import numpy as np
import pytest
from readers.mesh_samples import SQUARE, XDMF, block, side_by_side, write_with_meshio
from readers.reader_tools import listed, read_with_warnings, refused, write

from hdsa._readers.meshes import read_mesh


def centres(mesh, rows=None):
    return mesh.points[mesh.cells if rows is None else rows].mean(axis=1)


def write_vtu(path, points, cells, point_data=None, **cell_data):
    points = np.pad(points, ((0, 0), (0, 3 - points.shape[1])))
    meshio.vtu.write(path, meshio.Mesh(points, cells, point_data, cell_data), binary=False)
    return path


def flopy_export(folder, top, origin=0.0, **options):
    """Two layers of 2 rows and 3 columns, whose cell array `k` counts the cells."""
    flopy = pytest.importorskip("flopy")
    grid = flopy.discretization.StructuredGrid(
        np.array([10.0, 20]),
        np.array([10.0, 20, 30]),
        np.broadcast_to(top, (2, 3)).astype(float),
        np.array([np.broadcast_to(top, (2, 3)) - depth for depth in (4.0, 13)]),
        yoff=origin,
        angrot=30,
    )
    export = flopy.export.vtk.Vtk(modelgrid=grid, **options)
    export.add_array(np.arange(12.0), "k")
    export.write(folder / "model")
    return next(folder.glob("model*")), grid


@pytest.mark.parametrize(
    "options", [{"xml": True}, {"xml": True, "shared_points": True}, {}, {"binary": False}]
)
def test_flopy_polyhedra_are_hexahedra_that_join(tmp_path, options):
    path, grid = flopy_export(tmp_path, 20, **options)
    mesh, warnings = read_with_warnings(path)
    assert (mesh.cell_type, len(mesh.points), warnings) == ("hexahedron", 4 * 3 * 3, [])
    expected = np.column_stack([each.ravel() for each in np.broadcast_arrays(*grid.xyzcellcenters)])
    np.testing.assert_allclose(centres(mesh), expected, atol=1e-4)
    assert mesh.cell_arrays["k"].tolist() == list(range(12))


def test_flopy_steps_are_refused_with_a_remedy_that_works(tmp_path):
    top = [[20, 21, 22], [21, 22, 23]]
    with refused("smooth=True"):
        read_mesh(flopy_export(tmp_path, top, xml=True)[0])
    mesh, (warning,) = read_with_warnings(
        flopy_export(tmp_path, top, 6e6, xml=True, smooth=True)[0]
    )
    assert len(mesh.points) == 36
    assert "single precision, so y is rounded to 0.5" in warning


@pytest.mark.parametrize("binary", [False, True])
def test_a_legacy_file_that_lacks_its_end(tmp_path, binary):
    path, _ = flopy_export(tmp_path, 20, binary=binary)
    with refused("model.vtk", "truncated"):
        read_mesh(write(path, path.read_bytes()[:-12]))


def test_polyhedra_may_list_points_and_faces_in_any_order(tmp_path):
    points, (cell,) = block([0, 0, 0], [1, 2, 3], [1, 1, 1])
    faces = [[2, 6, 5, 1], [0, 1, 2, 3], [7, 4, 0, 3], [6, 5, 4, 7], [1, 0, 4, 5], [3, 2, 6, 7]]
    mesh = read_mesh(write_vtu(tmp_path / "a.vtu", points, [("polyhedron8", [list(cell[faces])])]))
    corners = mesh.points[mesh.cells[0]]
    assert sorted(np.linalg.norm(corners[[1, 2, 4]] - corners[0], axis=1)) == [1, 2, 3]


def test_polygons(tmp_path):
    points, cells = block([0, 0], [2, 1], [2, 1])
    own = np.arange(8).reshape(2, 4)
    mesh = read_mesh(write_vtu(tmp_path / "a.vtu", points[cells.ravel()], [("polygon", own)]))
    assert (mesh.cell_type, len(mesh.points)) == ("quadrilateral", 6)
    with refused("polygons of 5 points", "Voronoi"):
        read_mesh(write_vtu(tmp_path / "a.vtu", points, [("polygon", [[0, 1, 2, 5, 3]])]))


@pytest.mark.parametrize("numbered", [False, True])
def test_pieces_of_a_parallel_file_are_one_mesh(tmp_path, numbered):
    points, cells = block([0, 0], [3, 1], [3, 1])
    # The first piece has a stale copy of the second one's first cell.
    for name, rows, ghost, k in [
        ("p0", [0, 1], [0, 1], [1.0, -1]),
        ("p1", [2, 1], [0, 0], [3.0, 2]),
    ]:
        ids, own = np.unique(cells[rows], return_inverse=True)
        write_vtu(
            tmp_path / f"{name}.vtu",
            points[ids] + 1e-9 * (numbered and name == "p0"),
            [("quad", own.reshape(-1, 4))],
            {"vtkOriginalPointIds": ids} if numbered else {},
            vtkGhostType=[np.uint8(ghost)],
            k=[k],
        )
    pieces = '<Piece Source="p1.vtu"/><Piece Source="p0.vtu"/>'
    write(tmp_path / "last.pvtu", f'<VTKFile type="PUnstructuredGrid">{pieces}</VTKFile>')
    steps = '<DataSet timestep="10" file="last.pvtu"/><DataSet timestep="9" file="gone.pvtu"/>'
    path = write(tmp_path / "a.pvd", f'<VTKFile type="Collection">{steps}</VTKFile>')
    mesh, warnings = read_with_warnings(path)
    assert (len(mesh.points), len(mesh.files), warnings) == (8, 4, [])
    assert mesh.cell_arrays["k"] == pytest.approx(centres(mesh)[:, 0] + 0.5)
    assert ".pvtu" in read_with_warnings(tmp_path / "p0.vtu")[1][0]
    (tmp_path / "p0.vtu").unlink()
    with refused("last.pvtu has a piece in", "p0.vtu", "no such file"):
        read_mesh(path)


def test_opengeosys_boundaries_are_named_after_their_files(tmp_path):
    points, cells = side_by_side(block([0, 0], [1, 1], [1, 1]), block([1, 0], [2, 1], [1, 1]))
    domain = write_with_meshio(tmp_path / "inline.xdmf", points, [("quad", cells)])
    parts = [
        write_vtu(
            tmp_path / f"{name}.vtu",
            points[ids],
            [("line", [[0, 1]])],
            {"bulk_node_ids": np.uint64(ids)},
            bulk_element_ids=[np.uint64([0])],
        )
        for name, ids in [("fault_left", [1, 3]), ("fault_right", [4, 6])]
    ]
    mesh = read_mesh(domain, parts, "open")
    assert listed(mesh.boundaries) == [
        ("fault_left", None, [[1, 3]]),
        ("fault_right", None, [[4, 6]]),
    ]


def test_files_of_facets_keep_their_tags_apart(tmp_path):
    domain = write_with_meshio(tmp_path / "inline.xdmf", SQUARE, [("quad", [range(4)])])
    files = [tmp_path / f"{name}.xdmf" for name in ("south", "north", "well")]
    for path, cells in zip(
        files, [{"line": [[0, 1]]}, {"line": [[2, 3]]}, {"vertex": [[0]]}], strict=True
    ):
        meshio.write_points_cells(path, SQUARE, cells, cell_data={"MaterialIDs": [[0]]})
    assert sorted(listed(read_mesh(domain, files[:2]).boundaries)) == [
        ("north", None, [[2, 3]]),
        ("north=0", None, [[2, 3]]),
        ("south", None, [[0, 1]]),
        ("south=0", None, [[0, 1]]),
    ]
    with refused("well.xdmf", "no lines"):
        read_mesh(domain, files)
    with refused("south.xdmf", "Rename"):
        read_mesh(domain, files[:1] * 2)


def test_opengeosys_xdmf_selects_from_arrays_of_all_steps(tmp_path):
    points, cells = block([0, 0], [2, 1], [2, 1])
    with h5py.File(tmp_path / "m.h5", "w") as file:
        file["geometry"] = np.pad(points, ((0, 0), (0, 1)))[None]
        file["topology"] = np.column_stack([[5, 5], cells]).reshape(1, -1)
        file["MaterialIDs"] = [[1, 1], [1, 2], [3, 2]]
    item = '<DataItem Dimensions="{}" Format="HDF">m.h5:/{}</DataItem>'.format
    geometry = item("6 3", "geometry|0 0 0:1 1 1:1 6 3:1 6 3")
    topology = item("10", "topology|0 0:1 1:1 10:1 10")
    steps = "".join(
        f'<Grid><Geometry Type="XYZ">{geometry}</Geometry><Topology Type="Mixed">{topology}'
        '</Topology><Attribute Name="MaterialIDs" Center="Cell">'
        f"{item('2', f'MaterialIDs|{step} 0:1 1:1 2:3 2')}</Attribute></Grid>"
        for step in range(3)
    )
    text = f'<Xdmf><Domain><Grid CollectionType="Temporal">{steps}</Grid></Domain></Xdmf>'
    mesh = read_mesh(write(tmp_path / "m.xdmf", text))
    assert centres(mesh).tolist() == [[0.5, 0.5], [1.5, 0.5]]
    assert listed(mesh.regions) == [(None, 2, [1]), (None, 3, [0])]


def test_dolfinx_tag_sets_share_no_number(tmp_path):
    zones = """<Grid Name="zone">
      <Topology TopologyType="Triangle"><DataItem Dimensions="2 3">0 1 2 0 2 3</DataItem></Topology>
      <Attribute Name="zone" Center="Cell"><DataItem Dimensions="2 1">9 2</DataItem></Attribute>
    </Grid></Domain>"""
    mesh = read_mesh(write(tmp_path / "a.xdmf", XDMF.replace("</Domain>", zones)))
    assert listed(mesh.regions) == [("c=9", None, [1]), ("zone=2", 2, [1]), ("zone=9", None, [0])]
    assert [group.number for group in mesh.boundaries] == [4, 5]
