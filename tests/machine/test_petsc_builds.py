"""PETSc as clusters build it: without MUMPS, or with other numbers."""

import numpy as np
import pytest
from support import (
    PROGRAMS,
    SMALL_CONFIGS,
    SQUARE,
    assert_same_results,
    config,
    flags,
    on_shared_ranks,
    run,
    run_commands,
)

import hdsa
from hdsa._machine import start_mpi

STUDIES = {
    "definite": (SQUARE, {}),
    "not symmetric": (config("source_inversion"), {"problem.mesh.box.cells": [16, 8]}),
    "saddle point": (config("stokes"), SMALL_CONFIGS["stokes"]),
}


@pytest.fixture(scope="module")
def with_mumps(tmp_path_factory):
    return {
        name: run(study, tmp_path_factory.mktemp("mumps"), overrides)
        for name, (study, overrides) in STUDIES.items()
    }


def run_with(packages, name, folder, monkeypatch):
    monkeypatch.setattr("hdsa._solvers.direct._has", packages.__contains__)
    monkeypatch.setattr("hdsa._solvers.direct.thin_factor", lambda *_: None)
    return run(STUDIES[name][0], folder, STUDIES[name][1])


def run_on_two_ranks_with(packages, name, folder):
    study, overrides = STUDIES[name]
    arguments = ["run", study, "--output", folder, *flags(overrides | {"solver.groups": 1})]
    return run_commands([[PROGRAMS / "without_mumps.py", packages, *arguments]], 2)[0]


@pytest.mark.parametrize("name", STUDIES)
def test_superlu_dist_on_one_rank(with_mumps, tmp_path, monkeypatch, name):
    found = run_with(["superlu_dist"], name, tmp_path, monkeypatch)
    assert_same_results(found, with_mumps[name], 1e-8)


@on_shared_ranks
@pytest.mark.parametrize("name", STUDIES)
def test_superlu_dist_on_two_ranks(with_mumps, tmp_path, name):
    answer = run_on_two_ranks_with("superlu_dist", name, tmp_path)
    assert "status 0" in answer["out"][0], answer["err"]
    assert_same_results(hdsa.load(tmp_path), with_mumps[name], 1e-8)


def test_superlu_dist_at_the_users_wish(with_mumps, tmp_path):
    study, overrides = STUDIES["not symmetric"]
    wish = {"solver.petsc": {"pc_factor_mat_solver_type": "superlu_dist"}}
    assert_same_results(run(study, tmp_path, overrides | wish), with_mumps["not symmetric"], 1e-8)


def test_a_bare_petsc_solves_what_needs_no_pivoting(with_mumps, tmp_path, monkeypatch):
    for name in ("definite", "not symmetric"):
        assert_same_results(run_with([], name, tmp_path, monkeypatch), with_mumps[name], 1e-8)
    with pytest.raises(hdsa.AnalysisError, match=r"needs pivoting\. Use a PETSc with MUMPS"):
        run_with([], "saddle point", tmp_path, monkeypatch)


@on_shared_ranks
def test_a_bare_petsc_cannot_distribute_a_factor(tmp_path):
    answer = run_on_two_ranks_with("none", "definite", tmp_path)
    assert answer["out"] == ["status 1\n"] * 2
    assert "hdsa: error: This PETSc cannot distribute a factor" in answer["err"][0]


@pytest.mark.parametrize("scalar", [np.complex128, np.float32])
def test_other_numbers_are_refused(tmp_path, monkeypatch, scalar):
    start_mpi()
    monkeypatch.setattr("petsc4py.PETSc.ScalarType", scalar)
    with pytest.raises(hdsa.InputError, match=f"computes with {scalar.__name__}, and hdsa needs"):
        run(SQUARE, tmp_path)
