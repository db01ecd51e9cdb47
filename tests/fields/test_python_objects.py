"""Functions, arrays and DOLFINx meshes in place of expressions and files."""

import json
import sys

import numpy as np
import pytest

from mpi4py import MPI  # isort: skip
from dolfinx import fem, mesh
from support import SQUARE, assert_same_results, launch, run

import hdsa
from hdsa._settings import load_study, validate

FORMULA = {"problem.permeability": "1 + x + 2 * y"}


def linear(x):
    return 1 + x[0] + 2 * x[1]


def function_on_triangles(side=1.0):
    other = mesh.create_rectangle(MPI.COMM_WORLD, [[0, 0], [side, side]], [5, 7])
    function = fem.Function(fem.functionspace(other, ("Lagrange", 1)))
    function.interpolate(linear)
    return function


def tagged_square():
    square = mesh.create_unit_square(MPI.COMM_WORLD, 12, 12, mesh.CellType.quadrilateral)
    cells = mesh.locate_entities(square, 2, lambda x: x[0] > -1)
    halves = 1 + (mesh.compute_midpoints(square, 2, cells)[:, 0] > 0.5).astype(np.int32)
    left = mesh.locate_entities_boundary(square, 1, lambda x: np.isclose(x[0], 0))
    return square, mesh.meshtags(square, 2, cells, halves), mesh.meshtags(square, 1, left, 7)


def compare_tagged_mesh_with_box(folder):
    objects = {
        "problem.mesh": tagged_square(),
        "problem.permeability": [{"regions": {1: 2, 2: 5}}, function_on_triangles()],
        "problem.boundaries.left.where": 7,
    }
    plain = {"problem.permeability": ["where(x < 0.5, 2, 5)", "1 + x + 2 * y"]}
    found, expected = run(SQUARE, f"{folder}/a", objects), run(SQUARE, f"{folder}/b", plain)
    np.testing.assert_allclose(found.control, expected.control, rtol=1e-9)
    np.testing.assert_allclose(found.singular_values, expected.singular_values, rtol=1e-8)


def test_each_kind_of_object_gives_what_its_formula_does(tmp_path):
    expected = run(SQUARE, tmp_path / "formula", FORMULA)
    centres = np.array(np.meshgrid(*[(np.arange(12) + 0.5) / 12] * 2, indexing="ij"))
    for given in (linear, linear(centres).ravel(order="F"), function_on_triangles()):
        found = run(SQUARE, tmp_path / "object", {"problem.permeability": given})
        assert_same_results(found, expected, 1e-9)


def test_a_mesh_with_its_tags(tmp_path):
    compare_tagged_mesh_with_box(tmp_path)


def test_a_mesh_and_a_function_on_three_ranks(tmp_path):
    done = launch([sys.executable, __file__, tmp_path], ranks=3, env={"PYTHONPATH": _paths()})
    assert done.returncode == 0, done.stderr


def _paths():
    return ":".join(filter(None, sys.path))


@pytest.mark.parametrize(
    ("given", "phrase"),
    [
        (lambda x: x[:2], "one number a point"),
        (lambda x, y: x, "TypeError"),
        (np.ones(5), "144 cells"),
        (np.array(["a"]), "real numbers"),
    ],
)
def test_bad_objects_are_named(tmp_path, given, phrase):
    with pytest.raises(hdsa.InputError, match=f"problem.permeability.*{phrase}"):
        run(SQUARE, tmp_path, {"problem.permeability": given})


def test_a_function_must_cover_the_mesh(tmp_path):
    with pytest.raises(hdsa.InputError, match="is nan at"):
        run(SQUARE, tmp_path, {"problem.permeability": function_on_triangles(0.5)})


def test_a_checkpoint_knows_a_function_by_its_values(tmp_path, monkeypatch):
    def resume(factor):
        overrides = {"problem.permeability": lambda x: factor + x[0], "output.report": False}
        hdsa.run(SQUARE, output=tmp_path, overrides=overrides, resume=True)

    with monkeypatch.context() as patch, pytest.raises(TypeError):
        patch.setattr("hdsa._optimality.system.system.StateSolver.solve", None)
        resume(1)
    with pytest.raises(hdsa.InputError, match=r"problem\.permeability has changed"):
        resume(2)
    resume(1)


def test_a_stored_study_names_its_objects_and_cannot_be_read_back():
    objects = {
        "problem.mesh": tagged_square(),
        "problem.permeability": linear,
        "problem.boundaries.left.where": ["ymin", linear],
    }
    study = load_study(SQUARE, objects)
    stored = json.loads(json.dumps(study.resolved()))["problem"]
    assert stored["permeability"] == {"python_object": "linear"}
    for kind, value in [
        (hdsa.Field, stored["permeability"]),
        (hdsa.Where, stored["boundaries"]["left"]["where"]),
        (type(study.problem.mesh), stored["mesh"]),
    ]:
        with pytest.raises(hdsa.InputError, match="a Python object stood here"):
            validate(kind, value, "key")
    again = load_study(study.problem, {"problem.regularization": 3}).problem
    assert again.permeability.root is linear
    assert again.mesh.dolfinx is study.problem.mesh.dolfinx


if __name__ == "__main__":
    compare_tagged_mesh_with_box(sys.argv[1])
