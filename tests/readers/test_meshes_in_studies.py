"""What a study makes of cells that do not join."""

import json

import numpy as np
import pytest
from readers.mesh_samples import block, side_by_side, write_with_meshio
from support import SQUARE, flags, run, run_commands


def warnings_of(folder):
    return json.loads((folder / "summary.json").read_text())["warnings"]


def test_a_joined_seam_gives_the_results_of_one_mesh(tmp_path):
    points, cells = side_by_side(block([0, 0], [0.5, 1], [6, 12]), block([0.5, 0], [1, 1], [6, 12]))
    path = write_with_meshio(tmp_path / "stored.xdmf", points, [("quad", cells)])
    whole = run(SQUARE, tmp_path / "whole")
    joined = run(SQUARE, tmp_path / "joined", {"problem.mesh": {"file": str(path)}})
    assert joined.control == pytest.approx(whole.control, rel=1e-9)
    assert joined.singular_values == pytest.approx(whole.singular_values, rel=1e-7)
    assert any("are joined" in text for text in warnings_of(tmp_path / "joined"))
    sealed = run(SQUARE, tmp_path / "open", {"problem.mesh": {"file": str(path), "seams": "open"}})
    assert not np.allclose(sealed.control, whole.control, rtol=1e-2)
    assert warnings_of(tmp_path / "open") == warnings_of(tmp_path / "whole")


@pytest.mark.parametrize("ranks", [2, 3])
def test_inactive_cells_that_leave_a_contact_at_a_corner(tmp_path, ranks):
    mask = "where((max(abs(x - 0.5), abs(y - 0.5)) < 0.1) and ((x - 0.5)*(y - 0.5) > 0), 0, 1)"
    options = flags({"problem.mesh.active": mask, "solver.groups": 1})
    (answer,) = run_commands([["run", SQUARE, "--output", tmp_path, *options]], ranks)
    assert answer["status"] == [0] * ranks, answer["err"]
    (warning,) = (text for text in warnings_of(tmp_path) if "only at a corner" in text)
    assert "1 node(s) around (0.5, 0.5)" in warning
