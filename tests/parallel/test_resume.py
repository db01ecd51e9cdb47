"""A job that is killed goes on from its checkpoint."""

import sys

import numpy as np
import pytest
from readers.mesh_samples import block, write_with_meshio
from support import (
    PROGRAMS,
    SMALL_CONFIGS,
    SQUARE,
    assert_same_results,
    config,
    flags,
    launch,
    on_shared_ranks,
    run,
    run_commands,
)

import hdsa
from hdsa._parallel.checkpoint import Checkpoint

MANY_WELLS = {
    "problem.mesh.box.cells": [30, 30],
    "problem.injectors": {
        "grid": {"lower": [0.1, 0.1], "upper": [0.9, 0.9], "count": [12, 12]},
        "radius": 0.05,
    },
    "problem.targets.grid.count": [10, 10],
}
RANDOMIZED = {"analysis": {"method": "randomized", "rank": 4, "probes": 8}}


def interrupt(study, folder, overrides, blocks):
    save, saved = Checkpoint.save, []

    def save_then_stop(self, *arguments):
        save(self, *arguments)
        saved.append(None)
        if len(saved) == blocks:
            raise KeyboardInterrupt

    with pytest.MonkeyPatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(Checkpoint, "save", save_then_stop)
        run(study, folder, overrides)


def resume(study, folder, overrides):
    return hdsa.run(
        study, output=folder, overrides={"output.report": False, **overrides}, resume=True
    )


def solves(result):
    return result.summary["cost"]["pde_solves"]


def test_killed_on_three_ranks_and_resumed_on_one(tmp_path):
    whole = run(SQUARE, tmp_path / "whole", MANY_WELLS)
    arguments = [
        "run",
        SQUARE,
        "--output",
        tmp_path / "cut",
        *flags(MANY_WELLS | {"solver.groups": 1}),
    ]
    killed = launch([sys.executable, PROGRAMS / "killed_midway.py", 3, *arguments], ranks=3)
    assert killed.returncode != 0
    assert not (tmp_path / "cut" / "summary.json").exists()
    resumed = resume(SQUARE, tmp_path / "cut", MANY_WELLS)
    assert_same_results(resumed, whole, 1e-9)
    # Saved: both blocks of the 100 target solves, and the first 48 of the 144 products.
    assert solves(resumed) == solves(whole) - 100 - 48
    assert not (tmp_path / "cut" / ".hdsa").exists()


@on_shared_ranks
def test_a_mixed_state_resumes_on_more_ranks(tmp_path):
    study, small = config("stokes"), SMALL_CONFIGS["stokes"]
    whole = run(study, tmp_path / "whole", small)
    interrupt(study, tmp_path / "cut", small, 1)
    arguments = ["run", study, "--output", tmp_path / "cut", *flags(small | {"solver.groups": 1})]
    assert run_commands([[*arguments, "--resume"]], 2)[0]["status"] == [0, 0]
    resumed = hdsa.load(tmp_path / "cut")
    assert_same_results(resumed, whole, 1e-9)
    assert solves(resumed) == solves(whole) - 16


@pytest.mark.parametrize(
    ("study", "overrides", "blocks"),
    [
        (SQUARE, MANY_WELLS | RANDOMIZED, 5),
        (config("reaction_diffusion"), SMALL_CONFIGS["reaction_diffusion"] | RANDOMIZED, 6),
    ],
    ids=["within the GSVD", "within Newton's method"],
)
def test_other_stages_resume(tmp_path, study, overrides, blocks):
    whole = run(study, tmp_path / "whole", overrides)
    interrupt(study, tmp_path / "cut", overrides, blocks)
    resumed = resume(study, tmp_path / "cut", overrides)
    assert_same_results(resumed, whole, 1e-7)
    assert solves(resumed) < solves(whole) - 20


def test_a_changed_study_or_file_is_refused(tmp_path):
    rock, out = tmp_path / "rock.npy", tmp_path / "out"
    np.save(rock, np.ones((3, 3)))
    overrides = {"problem.permeability": {"file": str(rock)}}
    interrupt(SQUARE, out, overrides, 1)
    with pytest.raises(hdsa.InputError, match=r"problem\.regularization has changed"):
        resume(SQUARE, out, overrides | {"problem.regularization": 1})
    np.save(rock, np.full((3, 3), 2.0))
    with pytest.raises(hdsa.InputError, match=r"rock\.npy has changed"):
        resume(SQUARE, out, overrides)
    np.save(rock, np.ones((3, 3)))
    assert solves(resume(SQUARE, out, overrides)) == solves(run(SQUARE, out, overrides)) - 3


def test_a_changed_mesh_is_refused(tmp_path):
    points, cells = block([0, 0], [1, 1], [12, 12])
    mesh, zones = tmp_path / "stored.xdmf", np.arange(len(cells)) // 100
    overrides = {"problem.mesh": {"file": str(mesh)}}
    write_with_meshio(mesh, points, [("quad", cells)], zone=[zones])
    interrupt(SQUARE, tmp_path / "out", overrides, 1)
    for places, tags in [(points**1.001, zones), (points, zones[::-1])]:
        write_with_meshio(mesh, places, [("quad", cells)], zone=[tags])
        with pytest.raises(hdsa.InputError, match=r"stored\.h5 has changed"):
            resume(SQUARE, tmp_path / "out", overrides)


@pytest.mark.parametrize(
    "damage",
    [lambda content: content[:500], lambda content: content[:-500] + bytes(500)],
    ids=["cut short", "a share never arrived"],
)
def test_a_damaged_block_is_computed_again(tmp_path, damage):
    whole = run(SQUARE, tmp_path / "whole")
    interrupt(SQUARE, tmp_path / "cut", {}, 1)
    (saved,) = (tmp_path / "cut").rglob("*.rows.npy")
    saved.write_bytes(damage(saved.read_bytes()))
    assert_same_results(resume(SQUARE, tmp_path / "cut", {}), whole, 1e-12)
