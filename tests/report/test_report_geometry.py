"""The pictures put the right value in the right place."""

import numpy as np
import pytest
import pyvista
from report.report_tools import BOLD, FORMULA

from hdsa._report.figures.index_plates import index_plate
from hdsa._report.geometry.cuts import section
from hdsa._report.geometry.mesh import Field, Mesh
from hdsa._report.geometry.raster import image_of
from hdsa._report.stored.stored import Stored

SLOPES = np.array([1.0, -2.0, 3.0])
SQUARE = np.array([[0.0, 0.0], [1.0, 1.0]])


def unit_cube(corners):
    hexahedra = pyvista.StructuredGrid(*np.meshgrid(*[np.linspace(0, 1, 5)] * 3))
    grid = hexahedra.triangulate() if corners == 4 else hexahedra.cast_to_unstructured_grid()
    return Mesh(np.array(grid.points, float), grid.cell_connectivity.reshape(-1, corners), 3)


@pytest.mark.parametrize("corners", [4, 8])
@pytest.mark.parametrize("level", [0.0, 0.3, 0.5, 1.0])
def test_a_linear_field_is_exact_in_every_pixel_of_a_slice(corners, level):
    mesh = unit_cube(corners)
    cut = section(Field(mesh, mesh.points @ SLOPES), 1, level)
    image = image_of(cut, (0, 2), SQUARE, (30, 50))
    x, z = np.meshgrid((np.arange(50) + 0.5) / 50, (np.arange(30) + 0.5) / 30)
    np.testing.assert_allclose(image, x - 2 * level + 3 * z, atol=1e-5)


def test_cell_values_fill_their_cells():
    mesh = unit_cube(8)
    centres = mesh.points[mesh.cells].mean(axis=1)
    cut = section(Field(mesh, centres[:, 0], on_cells=True), 2, 0.4)
    expected = np.tile(np.repeat([0.125, 0.375, 0.625, 0.875], 2), (8, 1))
    np.testing.assert_allclose(image_of(cut, (0, 1), SQUARE, (8, 8)), expected)


def test_the_files_read_as_vtk_reads_them(solid):
    stored = Stored(solid)
    for file in [stored.solution, *stored.parameters.values(), *stored.controls.values()]:
        truth = pyvista.read(file.path)
        np.testing.assert_array_equal(file.mesh.points, truth.points)
        np.testing.assert_array_equal(file.mesh.cells.ravel(), truth.cell_connectivity)
        for name in set(truth.array_names) - {"name"}:
            np.testing.assert_array_equal(file[name], truth[name])
    assert stored.controls["injectors"].mesh.names == [BOLD, FORMULA]


@pytest.mark.parametrize("name", ["permeability", FORMULA])
def test_a_grid_of_parameters_keeps_its_values_and_leaves_the_hole_empty(name, solid):
    stored = Stored(solid)
    field = stored.field(stored.parameters[name], "sensitivity_index")
    truth = pyvista.PolyData(field.mesh.points).sample(pyvista.read(stored.parameters[name].path))
    np.testing.assert_allclose(field.values, truth["sensitivity_index"], rtol=1e-4, atol=1e-9)
    top = section(field, 2, 1.0) if field.mesh.dimension == 3 else field
    is_empty = np.isnan(image_of(top, (0, 1), SQUARE, (8, 8)))
    assert np.argwhere(is_empty).tolist() == [[1, 5], [1, 6], [2, 5], [2, 6]]


def test_the_shares_of_a_mode_make_up_the_whole(solid):
    assert sum(Stored(solid).mode_shares(0).values()) == pytest.approx(1)


def test_an_even_mesh_gets_no_picture_of_the_density(strip):
    plate = index_plate(Stored(strip), "diffusivity", "diffusivity")
    assert [view.title for view in plate.views] == [
        "Nominal diffusivity",
        "Sensitivity to diffusivity",
    ]
