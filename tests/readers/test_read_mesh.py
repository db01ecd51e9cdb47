import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from readers.mesh_samples import (
    CUBE,
    GMSH_22,
    GMSH_41,
    MESHIO_FORMATS,
    SQUARE,
    XDMF,
    write_exodus,
    write_with_meshio,
)
from readers.reader_tools import (
    listed,
    outcome_of_mangling,
    read_with_warnings,
    refused,
    seeded,
    write,
)

from hdsa._readers.meshes.mesh_file import read_mesh

# meshio's name, the points, a cell in the files' order, and the same in DOLFINx's.
CELLS = {
    "triangle": ("triangle", SQUARE[:3], [0, 1, 2], [0, 1, 2]),
    "quadrilateral": ("quad", SQUARE, [0, 1, 2, 3], [0, 1, 3, 2]),
    "tetrahedron": ("tetra", CUBE[[0, 1, 3, 4]], [0, 1, 2, 3], [0, 1, 2, 3]),
    "hexahedron": ("hexahedron", CUBE, list(range(8)), [0, 1, 3, 2, 4, 5, 7, 6]),
}
TRIANGLES = [("triangle", [[0, 1, 2], [0, 2, 3]])]


@pytest.mark.parametrize("name", MESHIO_FORMATS)
@settings(seeded, max_examples=12)
@given(st.sampled_from(list(CELLS)), st.floats(1e-6, 1e6), st.floats(-1e3, 1e3))
def test_meshes_round_trip(tmp_path, name, cell_type, scale, shift):
    meshio_type, points, cell, expected = CELLS[cell_type]
    points = scale * (points + shift)
    mesh = read_mesh(write_with_meshio(tmp_path / name, points, [(meshio_type, [cell])]))
    assert (mesh.cell_type, mesh.cells.tolist()) == (cell_type, [expected])
    np.testing.assert_allclose(mesh.points, points[:, : 2 if "hedron" not in cell_type else 3])


@pytest.mark.parametrize("text", [GMSH_22, GMSH_41], ids=["2.2", "4.1"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "cp1252"])
def test_gmsh_groups_may_overlap(tmp_path, text, encoding):
    mesh = read_mesh(write(tmp_path / "a.msh", text.replace("\n", "\r\n"), encoding))
    assert mesh.points.tolist() == SQUARE[:, :2].tolist()
    assert listed(mesh.boundaries) == [("côté sud", 1, [[0, 1]]), (None, 2, [[0, 1]])]
    assert listed(mesh.regions) == [("sand", 1, [0]), (None, 7, [0, 1])]
    assert mesh.cell_arrays["k"].tolist() == [1.5, 2.5]


@pytest.mark.parametrize(
    ("old", "new", "phrases"),
    [
        ("2.2 0", "4.0 0", ["msh41"]),
        ("$EndElements", "", ["line 17", "truncated"]),
        ("$Nodes\n5", "$Nodes\n6", ["line 9", "fewer"]),
        ("$Nodes\n5", "$Nodes\n4", ["more entries"]),
        ("$Nodes\n5", "$Nodes\n5000000000000", ["memory"]),
        ("$Elements\n5", "$Elements\n4", ["declares 4"]),
        ("20 1 0 0", "20 1 O 0", ["line 13", "'O'"]),
        ("20 1 0 0", "20 1 nan 0", ["point 3", "not finite"]),
        ("20 1 0 0", "20 1 0 1", ["not in a plane"]),
        ("20 1 0 0", "20 2 2 0", ["cell 1", "degenerate"]),
        ("50 9", "10 9", ["10 twice"]),
        ("10 40 30", "10 40 31", ["element 5", "node 31"]),
        ("5 2 2 7 2 10", "5 3 2 7 2 10 20", ["mixed cell types", "Remesh"]),
    ],
)
def test_faulty_gmsh_files(tmp_path, old, new, phrases):
    with refused("a.msh", *phrases):
        read_mesh(write(tmp_path / "a.msh", GMSH_22.replace(old, new)))


def test_a_tagged_line_that_is_no_facet_is_reported(tmp_path):
    path = write(tmp_path / "a.msh", GMSH_22.replace("2 1 10 20\n", "2 1 20 30\n"))
    mesh, (warning,) = read_with_warnings(path)
    assert [group.number for group in mesh.boundaries] == [1]
    assert "group 2" in warning


def test_second_order_cells_keep_their_corners(tmp_path):
    points = np.vstack([SQUARE[:3], (SQUARE[:3] + SQUARE[[1, 2, 0]]) / 2])
    mesh = read_mesh(
        write_with_meshio(tmp_path / "stored.xdmf", points, [("triangle6", [range(6)])])
    )
    assert mesh.points.shape == (3, 2)
    assert "corners" in mesh.notes[0]


def test_a_vertical_section_is_two_dimensional(tmp_path):
    mesh = read_mesh(write_with_meshio(tmp_path / "inline.xdmf", SQUARE[:, [0, 2, 1]], TRIANGLES))
    assert mesh.points.tolist() == SQUARE[:, :2].tolist()
    assert "x-z plane" in mesh.notes[0]


@pytest.mark.parametrize(
    ("cells", "phrase"),
    [
        ([("quad", [[0, 1, 3, 2]])], "degenerate"),
        ([("triangle", [[0, 1, -1]])], "there are 8 points"),
        ([("triangle", [[0, 1, 8]])], "there are 8 points"),
        ([("wedge", [[0, 1, 2, 4, 5, 6]])], "prism"),
        ([("line", [[0, 1]])], "no surface or volume cells"),
    ],
)
def test_unusable_cells(tmp_path, cells, phrase):
    with refused("inline.xdmf", phrase):
        read_mesh(write_with_meshio(tmp_path / "inline.xdmf", CUBE, cells))


def test_xdmf_tags_in_the_same_file(tmp_path):
    mesh = read_mesh(write(tmp_path / "a.xdmf", XDMF))
    assert listed(mesh.boundaries) == [(None, 4, [[0, 1]]), (None, 5, [[2, 3]])]
    assert listed(mesh.regions) == [(None, 9, [1])]
    np.testing.assert_array_equal(mesh.cell_arrays["c"], [np.nan, 9])


def test_xdmf_tags_in_a_second_file_that_numbers_its_points_anew(tmp_path):
    path = write_with_meshio(tmp_path / "stored.xdmf", SQUARE, TRIANGLES)
    tags = write_with_meshio(tmp_path / "inline.xdmf", SQUARE[2:], [("line", [[0, 1]])], t=[[3]])
    mesh = read_mesh(path, tags)
    assert listed(mesh.boundaries) == [(None, 3, [[2, 3]])]
    assert mesh.files == (path, tmp_path / "stored.h5", tags)
    write_with_meshio(tags, SQUARE + 5, [("line", [[0, 1]])], t=[[3]])
    with refused("inline.xdmf", "not a point of the mesh"):
        read_mesh(path, tags)
    (tmp_path / "stored.h5").unlink()
    with refused("stored.xdmf", "stored.h5", "no such file"):
        read_mesh(path)


def test_the_last_step_of_a_time_series_is_read(tmp_path):
    item = '<DataItem Dimensions="2">1.0 {}</DataItem>'
    step = f'<Grid><Attribute Name="k" Center="Cell">{item}</Attribute></Grid>'
    series = f'<Grid CollectionType="Temporal">{"".join(map(step.format, "234"))}</Grid></Domain>'
    mesh = read_mesh(write(tmp_path / "a.xdmf", XDMF.replace("</Domain>", series)))
    assert mesh.cell_arrays["k"].tolist() == [1, 4]


@pytest.mark.parametrize("name", ["stored.xdmf", "compressed.vtu"])
def test_integer_arrays_give_groups(tmp_path, name):
    cells = [("line", [[1, 2]]), *TRIANGLES]
    arrays = {"MaterialIDs": [[8], [3, 4]], "layer": [[0], [1, 1]], "k": [[0.0], [0.5, 2.0]]}
    mesh = read_mesh(write_with_meshio(tmp_path / name, SQUARE, cells, **arrays))
    assert listed(mesh.boundaries) == [(None, 8, [[1, 2]])]
    assert listed(mesh.regions) == [(None, 3, [0]), (None, 4, [1])]
    assert mesh.cell_arrays["k"].tolist() == [0.5, 2]


@pytest.mark.parametrize(
    ("old", "new", "phrase"),
    [
        (b"</VTKFile>", b"", "truncated"),
        (b'NumberOfPoints="4"', b'NumberOfPoints="5"', "damaged"),
        (b'NumberOfPoints="4"', b'NumberOfPoints="4000000000000"', "memory"),
    ],
)
def test_faulty_vtu_files_print_nothing(tmp_path, capfd, old, new, phrase):
    path = write_with_meshio(tmp_path / "compressed.vtu", SQUARE, TRIANGLES)
    with refused(phrase):
        read_mesh(write(path, path.read_bytes().replace(old, new)))
    assert capfd.readouterr() == ("", "")


def test_a_vtu_array_whose_header_aborts_vtk(tmp_path):
    path = write_with_meshio(tmp_path / "compressed.vtu", SQUARE, TRIANGLES)
    content = path.read_bytes().replace(
        b'UnstructuredGrid"', b'UnstructuredGrid" header_type="UInt64"'
    )
    with refused("compressed.vtu", "damaged"):
        read_mesh(write(path, content))


def test_vtu_voxels_are_hexahedra(tmp_path):
    path = write_with_meshio(tmp_path / "a.vtu", CUBE, [("hexahedron", [[0, 1, 3, 2, 4, 5, 7, 6]])])
    mesh = read_mesh(write(path, path.read_text().replace("\n12\n", "\n11\n")))
    assert (mesh.cell_type, mesh.cells.tolist()) == ("hexahedron", [CELLS["hexahedron"][3]])


@settings(seeded, max_examples=8)
@given(st.randoms(use_true_random=True))
def test_mangled_vtu_files(tmp_path, random):
    path = write_with_meshio(tmp_path / "compressed.vtu", SQUARE, TRIANGLES)
    mesh = outcome_of_mangling(read_mesh, path, path.read_bytes(), random)
    assert mesh is None or np.isfinite(mesh.points[mesh.cells]).all()


@pytest.mark.parametrize("hdf5", [False, True])
def test_exodus_blocks_and_sets(tmp_path, hdf5):
    mesh = read_mesh(write_exodus(tmp_path / "a.e", CUBE, [range(8)], "HEX8", [(1, 2)], hdf5=hdf5))
    expected = [(None, 1, [[1, 2, 5, 6]]), ("nodeset_1", None, [[0, 1, 2, 3]])]
    assert listed(mesh.boundaries) == expected
    assert listed(mesh.regions) == [("rock", 10, [0])]
    assert mesh.cell_arrays["k"].tolist() == [2.5]


@pytest.mark.parametrize(("element_type", "side"), [("QUAD4", 2), ("SHELL4", 4)])
def test_exodus_shells_number_their_edges_from_three(tmp_path, element_type, side):
    mesh = read_mesh(write_exodus(tmp_path / "a.e", SQUARE, [range(4)], element_type, [(1, side)]))
    assert listed(mesh.boundaries)[0] == (None, 1, [[1, 2]])


@pytest.fixture(params=["2.2.msh", "4.1.msh", "tags.xdmf", "a.exo", *MESHIO_FORMATS])
def sample(request, tmp_path):
    path = tmp_path / request.param
    if path.name in MESHIO_FORMATS:
        write_with_meshio(path, SQUARE, TRIANGLES)
    elif path.suffix == ".exo":
        write_exodus(path, CUBE, [range(8)], "HEX8", [(1, 2)])
    else:
        write(path, {"2.2": GMSH_22, "4.1": GMSH_41, "tags": XDMF}[path.stem])
    return path, path.read_bytes()


@pytest.mark.filterwarnings("error")
@seeded
@given(st.randoms(use_true_random=True))
def test_mangled_meshes(sample, random):
    mesh = outcome_of_mangling(read_mesh, *sample, random)
    assert mesh is None or np.isfinite(mesh.points[mesh.cells]).all()
