"""Units and depths in the figures, and a result in a notebook."""

import shutil

import numpy as np
import pytest
from report.report_tools import BOLD, Page
from support import ROOT, SQUARE, run

import hdsa
from hdsa._report.drawing import Frame, compose
from hdsa._report.figures import optimum_plates
from hdsa._report.findings import Labels
from hdsa._report.stored import Stored
from hdsa._settings import load_study


def shown(result, folder):
    (folder / "cell.html").write_text(result._repr_html_(), encoding="utf-8")
    return Page(folder / "cell.html")


def test_axes_have_units_and_a_depth_points_down(surveyed, surveyed_report):
    texts = {text for labels in surveyed_report.labels.values() for text, _ in labels}
    assert {"x (m)", "depth (m)", "rate (m2/day)", "pressure ($kPa$)"} <= texts
    assert "y" not in texts and "rate" not in texts
    axes = compose(optimum_plates(Stored(surveyed))[-1].views).axes[0]
    assert axes.yaxis_inverted() and not axes.xaxis_inverted()


@pytest.mark.parametrize(("down", "sign"), [(None, 1), (2, -1)])
def test_in_a_box_only_the_depth_turns_over(down, sign):
    frame = Frame(np.array([[0, 0, 100], [50, 50, 130.0]]), Labels(down=down))
    origin, east, north, deeper = frame.seen(np.eye(4, 3, -1))
    assert np.sign((deeper - origin)[1]) == sign
    assert (east - origin)[0] > 0 and (north - origin)[1] > 0


@pytest.mark.parametrize(("given", "is_depth"), [(None, True), (False, False)])
def test_a_deck_has_a_depth_unless_the_study_denies_it(given, is_depth):
    deck = {"problem.mesh": {"file": "FIELD.DATA"}, "output.depth": given}
    assert load_study(SQUARE, deck).output.depth is is_depth
    assert load_study(SQUARE).output.depth is False


@pytest.mark.parametrize(
    ("units", "message"),
    [({"presure": "m"}, "Did you mean 'pressure'"), ({"length": "m\n"}, "1 to 16 characters")],
)
def test_a_bad_unit_is_refused(units, message, tmp_path):
    with pytest.raises(hdsa.InputError, match=rf"output\.units\.\w+: .*{message}"):
        run(SQUARE, tmp_path, {"output.units": units})


def test_a_notebook_shows_the_table_and_the_spread(surveyed, tmp_path):
    result = hdsa.load(surveyed)
    page = shown(result, tmp_path)
    assert f"{result.control[0]:.2f} ± {result.control_std[0]:.2f}" in page.text
    assert "rate ± std (m2/day)" in page.text and BOLD in page.text
    assert "b" not in {tag for tag, _ in page.tags}
    (image,) = (each for tag, each in page.tags if tag == "img")
    assert image["src"].startswith("data:image/png") and "standard deviation" in image["alt"]


def test_a_notebook_never_shows_the_map_of_another_run(strip, pinned, tmp_path):
    folder = shutil.copytree(strip, tmp_path / "results")
    result = hdsa.load(folder)
    assert "Where the optimal control is sensitive" in shown(result, tmp_path).text
    shutil.rmtree(folder)
    assert "A set index is the furthest" in shown(result, tmp_path).text
    shutil.copytree(ROOT / "tests" / "stored" / "version_1", folder)
    assert "A set index is the furthest" in shown(result, tmp_path).text
    assert "sensitive to “permeability”" in shown(hdsa.load(folder), tmp_path).text
    assert "A set index is the furthest" in shown(hdsa.load(pinned), tmp_path).text


def test_a_notebook_shows_the_result_of_matrices(tmp_path):
    result = hdsa.analyze_kkt(2 * np.eye(2), np.diag([1.0, 3.0]), np.eye(2))
    assert "parameters 2 1.50 1.50 1" in shown(result, tmp_path).text
