"""The process that renders, when it works and when it does not."""

import numpy as np
import pytest

from hdsa._report.drawing import renderer
from hdsa._report.drawing.colours import Colours
from hdsa._report.geometry.mesh import Field, Mesh
from hdsa._report.pictures.solids import surface


@pytest.fixture
def pyvista_that(tmp_path, monkeypatch):
    def install(code):
        (tmp_path / "pyvista.py").write_text(code)
        monkeypatch.setenv("PYTHONPATH", str(tmp_path))

    return install


def test_a_hang_is_cut_short(pyvista_that, monkeypatch):
    pyvista_that("import time\ntime.sleep(60)")
    monkeypatch.setattr(renderer, "_TIMEOUT_SECONDS", 0.3)
    with pytest.raises(renderer.RenderError, match="did not finish"):
        renderer.render([{}])


def test_the_launcher_is_hidden_from_the_process(pyvista_that, monkeypatch):
    pyvista_that("import os\nraise SystemExit(f\"{os.getenv('PMI_RANK')} {os.getenv('KEPT')}\")")
    monkeypatch.setenv("PMI_RANK", "0")
    monkeypatch.setenv("KEPT", "yes")
    with pytest.raises(renderer.RenderError, match=r"failed \(None yes\)"):
        renderer.render([{}])


def test_the_image_lines_up_with_the_axes_and_the_colour_bar():
    points = np.array([[1, 0, 0], [1, 2, 0], [0.5, 1, 1]])
    mesh = Mesh(points, np.array([[0, 1, 2]]), 2)
    solid = surface("", Field(mesh, points[:, 1]), Colours("", "gray", 0, 2), mesh, points[1])
    try:
        (image,) = renderer.render([solid.job()])
    except renderer.RenderError as error:
        if "OpenGL" not in str(error):
            raise
        pytest.skip("no OpenGL")
    place = np.array([0.7, 0.2, 0.1]) @ points
    across, up = solid.frame.seen(place)[:2] / solid.frame.reach
    pixel = image[int((1 - up) / 2 * image.shape[0]), int((1 + across) / 2 * image.shape[1])]
    np.testing.assert_allclose(pixel, [255 * place[1] / 2] * 3 + [255], atol=3)
