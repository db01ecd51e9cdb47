"""Third-party files, against the counts and ranges known for them."""

import numpy as np
import pytest
from readers.reader_tools import refused

from hdsa._readers.grids.grid_file import read_grid
from hdsa._readers.meshes.mesh_file import read_mesh

NORNE = (46, 112, 22)


@pytest.mark.parametrize(
    ("name", "keyword", "shape", "low", "high", "active"),
    [
        ("spe10/model2.npz", "kx", (60, 220, 85), 6.65e-4, 2e4, None),
        ("spe10/PERM_SPE10MODEL1.INC", "PERMX", (100, 20), 0.001, 998.915, None),
        ("spe10/SPE10_MODEL1.DATA", "PERMX", (100, 1, 20), 0.001, 998.915, None),
        ("grdecl/SPE9_PERMVALUES.DATA", "PERMY", (24, 25, 15), 0.00307, 10053.8, None),
        ("grdecl/SPE9_PERMVALUES.DATA", "PERMZ", (24, 25, 15), 0.0000307, 100.538, None),
        ("grdecl/ACTNUM_0704.prop", None, NORNE, 0, 1, 44_927),
        ("grdecl/PeriodicTilted.grdecl", "PERMX", (20, 20, 17), 100, 1000, 3760),
        ("grdecl/27cellsAniso.grdecl", "PERMX", (3, 3, 3), 0.0180616, 1.34452e9, 27),
        ("grdecl/Cart2D.DATA", "PERMX", (50, 50, 1), 300, 300, None),
        ("grdecl/Cart2D.DATA", "PERMZ", (50, 50), 50, 50, None),
        ("modflow/hk_Layer_1.ref", None, (20, 40), 0, 13.74451, None),
        ("modflow/k11.asc", None, (20, 40), 0, 0.0002, 577),
        ("gslib/Gaussian30x10.gslib", None, (100, 100), -2.965456, 3.678936, None),
    ],
)
def test_fields(public_data, name, keyword, shape, low, high, active):
    grid = read_grid(public_data / name, keyword=keyword, shape=shape)
    assert grid.values.shape == shape
    assert (grid.values.min(), grid.values.max()) == pytest.approx((low, high), rel=1e-5)
    assert (None if grid.active is None else grid.active.sum()) == active


def test_an_esri_grid_is_read_as_by_gdal(public_data):
    rasterio = pytest.importorskip("rasterio")
    grid = read_grid(public_data / "modflow/k11.asc")
    with rasterio.open(public_data / "modflow/k11.asc", DATATYPE="Float64") as raster:
        band, bounds = raster.read(1, masked=True)[::-1].T, tuple(raster.bounds)
    assert tuple(grid.geometry().corners.ravel()) == bounds
    np.testing.assert_array_equal(grid.active, ~band.mask)
    np.testing.assert_array_equal(grid.values, band.data)


def test_norne_zeros(public_data):
    grid = read_grid(public_data / "grdecl/PERM_0704.prop", shape=NORNE)
    assert np.count_nonzero(grid.values == 0) == 13_526


@pytest.mark.parametrize(
    ("name", "cells", "facets"),
    [
        ("gmsh/annulus.msh", (98, 3), [15, 7]),
        ("gmsh/box.msh", (1105, 4), [104, 104, 104]),
        ("gmsh/cube_hex.msh", (768, 8), []),
        ("gmsh/gmsh-3d-binary-64.msh", (364, 4), [160]),
        ("gmsh/gmsh-hex-20node.msh", (4, 8), [4, 2, 2, 2, 2, 4]),
        ("gmsh/quadratic_tri.msh", (119, 3), []),
        ("gmsh/quads-q2.msh", (4, 4), []),
        ("gmsh/square_bin_physnames.msh", (242, 3), [10, 10, 10, 10]),
        ("gmsh/square_quad.msh", (196, 4), [49, 4, 49, 4]),
        ("other_meshes/FourBrickHex-large.exo", (64, 8), []),
        ("other_meshes/sevenside-quad-15.exo", (184, 4), [20, 23, 7, 12]),
        ("other_meshes/square_1e2_pcs_0_ts_1_t_1.000000.vtu", (100, 4), []),
        ("xdmf/rectangle-less-circle.xdmf", (3760, 3), []),
        ("xdmf/mesh.xdmf", (4508, 3), [25, 25, 50, 80]),
    ],
)
def test_meshes(public_data, name, cells, facets):
    tags = public_data / "xdmf/mf.xdmf" if name == "xdmf/mesh.xdmf" else None
    mesh = read_mesh(public_data / name, tags)
    assert mesh.cells.shape == cells
    assert [len(group.members) for group in mesh.boundaries] == facets


def test_mixed_cells_are_refused(public_data):
    with refused("mixed cell types", "Remesh"):
        read_mesh(public_data / "gmsh/mixedtriquad.msh")
