"""Bad input ends in status 2 and one message that names the entry, on any number of ranks."""

import pytest
from support import SQUARE, config, flags, launch, on_shared_ranks, run_commands

from hdsa._cli.main import main

# Overrides of square.yaml, and what the message must hold.
CASES = {
    "target outside": (
        {"problem.targets": {"points": [[0.5, 0.5], [1.001, 0.5]], "pressure": 1}},
        ["problem.targets.points[1]", "(1.001, 0.5)", "outside the mesh"],
    ),
    "injector outside": (
        {"problem.injectors.points": [[0.5, 0.5], [0.5, -0.05]]},
        ["problem.injectors.points[1]", "outside the mesh"],
    ),
    "target in a hole": (
        {"problem.mesh.active": "where(abs(x - 0.55) < 0.1 and y < 0.2, 0, 1)"},
        ["line 14", "problem.targets.grid", "(0.55, 0.1)", "inactive"],
    ),
    "radius holds no vertex": (
        {"problem.injectors.radius": 0.01},
        ["problem.injectors.points[0]", "no mesh vertex", "Raise the radius"],
    ),
    "same footprint": (
        {"problem.injectors": {"points": [[0.49, 0.5], [0.25, 0.25], [0.51, 0.5]], "radius": 0.05}},
        ["points[2]", "same footprint", "point 1 at (0.49, 0.5)"],
    ),
    "no radius": ({"problem.injectors.radius": None}, ["has no radius"]),
    "negative permeability": (
        {"problem.permeability": "0.9 - x"},
        ["problem.permeability", "positive and finite", "(0.9583333333, 0.04166666667)"],
    ),
    "infinite permeability": (
        {"problem.permeability": [1, "exp(1000*y)"]},
        ["problem.permeability[1]", "is inf"],
    ),
    "too many axes": ({"problem.permeability": [1, 1, 1]}, ["problem.permeability", "2 axes"]),
    "z in the plane": ({"problem.permeability": "1 + z"}, ["problem.permeability", "uses z"]),
    "code as a field": ({"problem.permeability": "__import__('os')"}, ["problem.permeability"]),
    "missing file": ({"problem.permeability": {"file": "no.npy"}}, ["permeability", "no.npy"]),
    "missing mesh": ({"problem.mesh": {"file": "no.msh"}}, ["problem.mesh.file", "no.msh"]),
    "no Dirichlet boundary": ({"problem.boundaries": {}}, ["problem.boundaries", "no Dirichlet"]),
    "loose piece": (
        {
            "problem.mesh.active": "where(abs(x - 0.8) < 0.05, 0, 1)",
            "problem.boundaries.top.where": "y == 1 and x < 0.5",
        },
        ["(0.8333333333, 0) and (1, 1)", "24 cells", "touches no Dirichlet"],
    ),
    "grid too fine": (
        {"problem.uncertain.permeability.nodes": [30, 4]},
        ["problem.uncertain.permeability.nodes", "too fine", "13 layers"],
    ),
    "grid of the wrong dimension": ({"problem.uncertain.left.nodes": [3, 3]}, ["left.nodes", "y"]),
    "unknown side": ({"problem.boundaries.left.where": "xmn"}, ["left.where", "mean 'xmin'"]),
    "empty condition": ({"problem.boundaries.left.where": "x > 2"}, ["left.where", "no facet"]),
    "unknown quantity": ({"problem.uncertain.lft": {"level": 1}}, ["uncertain.lft", "mean 'left'"]),
    "nothing uncertain": ({"problem.uncertain": {}}, ["problem.uncertain", "permeability"]),
    "unknown key": ({"analysis.rnak": 3}, ["analysis.rnak", "Did you mean 'rank'?"]),
    "unknown nested key": (
        {"problem.permeability": {"file": "a", "keywrd": "b"}},
        ["problem.permeability.keywrd", "Did you mean 'keyword'?"],
    ),
    "unknown problem": ({"problem.type": "darcey"}, ["problem.type", "Did you mean 'darcy'?"]),
    "negative weight": ({"problem.regularization": -1}, ["regularization", "greater than 0", "-1"]),
    "truth value": ({"analysis.rank": True}, ["analysis.rank", "should be a number"]),
    "unknown method": ({"analysis.method": "svd"}, ["analysis.method", "'exact'", "'svd'"]),
    "three coordinates": ({"problem.injectors.points": [[0, 0, 0]]}, ["points[0]", "2D"]),
    "crossed bounds": ({"problem.injectors.bounds": [2, 1]}, ["injectors.bounds", "must exceed"]),
    "huge mesh": ({"problem.mesh.box.cells": [10**6, 10**6]}, ["box.cells", "memory"]),
    "groups do not divide": ({"solver.groups": 5}, ["solver.groups", "5 groups"]),
    "unknown PETSc option": ({"solver.petsc": {"ksp_typ": "cg"}}, ["solver.petsc.ksp_typ"]),
    "wrong PETSc value": ({"solver.petsc": {"pc_type": "magic"}}, ["solver.petsc", "magic"]),
}


def command(folder, overrides):
    return ["run", str(SQUARE), "--output", str(folder / "out"), *flags(overrides)]


def the_message(text):
    assert "Traceback" not in text
    (line,) = [line for line in text.splitlines() if not line.startswith("[")]
    assert line.startswith("hdsa: error: ")
    return line


@pytest.mark.parametrize(("overrides", "expected"), CASES.values(), ids=CASES.keys())
def test_one_rank(tmp_path, capsys, overrides, expected):
    assert main(command(tmp_path, overrides)) == 2
    message = the_message(capsys.readouterr().err)
    for part in ["square.yaml", *expected]:
        assert part in message
    assert not list(tmp_path.rglob("*.vtu"))


@on_shared_ranks
@pytest.mark.parametrize(("ranks", "groups"), [(2, 2), (3, 1)])
def test_several_ranks(tmp_path, ranks, groups):
    commands = [command(tmp_path, {"solver.groups": groups, **case}) for case, _ in CASES.values()]
    for answer, (_, expected) in zip(run_commands(commands, ranks), CASES.values(), strict=True):
        assert answer["status"] == [2] * ranks
        assert not any(answer["err"][1:])
        message = the_message(answer["err"][0])
        assert all(part in message for part in expected), message


def test_the_launcher_passes_the_status_on(tmp_path):
    done = launch(["hdsa", *command(tmp_path, CASES["target outside"][0])], ranks=2)
    assert done.returncode == 2
    assert "outside the mesh" in the_message(done.stderr)


def test_the_line_of_a_key_is_named(tmp_path, capsys):
    study = tmp_path / "study.yaml"
    study.write_text(SQUARE.read_text().replace("radius:", "raduis:"))
    assert main(["check", str(study)]) == 2
    assert (
        "line 12: problem.injectors.raduis: unknown key. Did you mean 'radius'?"
        in capsys.readouterr().err
    )


def test_a_wrong_group_lists_the_groups(capsys):
    assert (
        main(["check", str(config("aquifer")), "--set", "problem.boundaries.coast.where=sea"]) == 2
    )
    assert "recharge, 5, coast, 6" in capsys.readouterr().err


@pytest.mark.parametrize(
    "arguments", [[], ["run"], ["run", "absent.yaml"], ["run", str(SQUARE), "--set", "rank"]]
)
def test_wrong_arguments(capsys, arguments):
    assert main(arguments) == 2
    the_message(capsys.readouterr().err)


def test_a_solve_that_does_not_converge_is_an_error(tmp_path, capsys):
    solver = {"method": "iterative", "max_iterations": 2}
    assert main(command(tmp_path, {"solver": solver, "problem.mesh.box.cells": [30, 30]})) == 1
    assert "solver.max_iterations" in the_message(capsys.readouterr().err)
