"""Results against those of a separate finite-element code, on every split of the ranks."""

import pytest
from support import CUBE, assert_matches_reference, flags, on_shared_ranks, run, run_commands

ITERATIVE = {"solver.method": "iterative"}


@pytest.mark.parametrize(
    "overrides",
    [{}, ITERATIVE, {"solver.hessian": "cg"}, {"solver.memory": 1e-6}],
    ids=["direct", "iterative", "hessian by cg", "nothing stored"],
)
def test_cube(tmp_path, overrides):
    run(CUBE, tmp_path, overrides)
    assert_matches_reference(tmp_path, CUBE.with_suffix(".json"))


@on_shared_ranks
@pytest.mark.parametrize(("ranks", "groups"), [(2, [1, 2]), (3, [1, 3]), (4, [2])])
def test_cube_on_several_ranks(tmp_path, ranks, groups):
    cases = [{"solver.groups": count, **solver} for count in groups for solver in ({}, ITERATIVE)]
    folders = [tmp_path / str(number) for number in range(len(cases))]
    commands = [
        ["run", CUBE, "--output", f, *flags(c)] for f, c in zip(folders, cases, strict=True)
    ]
    for answer, folder in zip(run_commands(commands, ranks), folders, strict=True):
        assert answer["status"] == [0] * ranks, answer["err"]
        assert not any(answer["out"][1:] + answer["err"][1:]), "only rank 0 prints"
        assert_matches_reference(folder, CUBE.with_suffix(".json"))


@pytest.mark.parametrize("name", ["tetrahedra", "spe10_model1"])
def test_studies_on_public_data(tmp_path, public_data, name):
    study = public_data.parent / "reference" / f"{name}.yaml"
    if not study.exists():
        pytest.skip("no reference values beside the public data")
    for overrides in ({}, ITERATIVE, {"analysis.method": "auto"}):
        run(study, tmp_path, overrides)
        assert_matches_reference(tmp_path, study.with_suffix(".json"))


def test_no_solve_is_made_twice(tmp_path):
    # The state and the adjoint twice, each control's state, and each control's adjoint.
    assert run(CUBE, tmp_path).summary["cost"]["pde_solves"] <= 4 + 12 + 12
    # With 2 targets, their 2 adjoints serve all controls, and the adjoint of the optimum.
    few = {"problem.targets": {"points": [[0.4, 0.5, 0.5], [0.6, 0.3, 0.2]], "pressure": 2}}
    assert run(CUBE, tmp_path, few).summary["cost"]["pde_solves"] == 2 + 2 + 12
    boundaries_only = {**few, "problem.uncertain": {"left": {"level": 0.1}}}
    assert run(CUBE, tmp_path, boundaries_only).summary["cost"]["pde_solves"] == 2 + 2
