"""Sampled optima: their statistics, their files, and what can go wrong."""

import csv
import json

import numpy as np
import pytest
import pyvista
from sampling.sampling_tools import SCALARS, STUDY, UNSAMPLED, changed, limit, scaled
from scipy.spatial.distance import cdist
from support import (
    SMALL_CONFIGS,
    assert_matches_reference,
    config,
    flags,
    on_shared_ranks,
    relative_error,
    run,
    run_commands,
)

import hdsa
from hdsa._optimality.continuation import Follower, Work
from hdsa._parallel import Checkpoint
from hdsa._report.findings import checked_summary
from hdsa._report.findings.sampling import finding
from hdsa._sampling import STREAM
from hdsa._study import opened
from hdsa._study.stages import prepare

# Some samples cannot meet this limit.
FAILING = limit(upper=1.47) | {"sampling": {"count": 40, "seed": 3, "indices": 3}}


def draws(overrides, count, seed=0):
    with opened(STUDY, overrides) as (study, world):
        return prepare(study, world).prior.draw((seed, STREAM), range(count))


@pytest.fixture(scope="module")
def failing(tmp_path_factory):
    folder = tmp_path_factory.mktemp("failing")
    return folder, run(STUDY, folder, FAILING)


def assert_same_samples(found, wanted):
    np.testing.assert_allclose(found.controls, wanted.controls, rtol=1e-5, atol=1e-7)
    np.testing.assert_allclose(found.regrets, wanted.regrets, rtol=1e-4, atol=1e-7)
    np.testing.assert_allclose(found.control_std, wanted.control_std, rtol=1e-5)
    np.testing.assert_allclose(
        found.indices["permeability"], wanted.indices["permeability"], atol=1e-7
    )
    assert found.failures == wanted.failures


def test_the_statistics_are_those_of_a_separate_code(tmp_path):
    found = run(STUDY, tmp_path, {"sampling.count": 200}).sampling
    assert_matches_reference(tmp_path, STUDY.with_suffix(".json"))
    wanted = json.loads(STUDY.with_suffix(".json").read_text())["sampling"]
    error, std = np.sqrt(1 / 200 + 1 / wanted["count"]), np.array(wanted["control_std"])
    assert np.all(abs(found.control_mean - wanted["control_mean"]) < 4 * error * std)
    assert np.all(abs(found.control_std - std) < 8 * error * std)
    assert abs(found.regret - wanted["regret"]) < 4 * error * wanted["regret_std"]
    assert found.control_mean_error[0] < std[0] / np.sqrt(200) / 2
    assert np.array_equal(found.at_bound, np.mean(found.controls == 0, axis=0))


@pytest.mark.parametrize(
    ("kernel", "rho"),
    [
        ("matern32", lambda r: (1 + 3**0.5 * r) * np.exp(-(3**0.5) * r)),
        ("exponential", lambda r: np.exp(-r)),
        ("gaussian", lambda r: np.exp(-(r**2))),
        ("spherical", lambda r: (1 - 1.5 * r + 0.5 * r**3) * (r < 1)),
    ],
)
def test_the_draws_have_the_covariance_of_the_kernel(kernel, rho, tmp_path):
    keys = {"problem.uncertain.permeability.covariance": kernel, "analysis.linearity": False}
    points = run(STUDY, tmp_path, keys | UNSAMPLED).parameters["permeability"].points / 0.5
    wanted, xi = np.eye(92), draws(keys, 4000)
    wanted[:91, :91] = rho(cdist(points, points))
    assert np.all(abs(xi @ xi.T / 4000 - wanted) < 5 * np.sqrt((1 + wanted**2) / 4000))


def test_the_sampled_spread_tends_to_the_linear_one(tmp_path):
    gaps = []
    for factor in (0.1, 0.01, 0.001):
        found = run(STUDY, tmp_path, scaled(factor) | {"sampling.count": 24})
        regret = abs(found.sampling.regret / found.regret - 1)
        gaps.append(relative_error(found.sampling.control_std, found.control_std) + regret)
    assert gaps[0] > 5 * gaps[1] > 25 * gaps[2] and gaps[2] < 1e-3


def test_each_sample_and_its_indices_are_those_of_the_changed_study(tmp_path):
    found = run(STUDY, tmp_path / "all", SCALARS | {"sampling": {"count": 3, "indices": 3}})
    factors, shifts = draws(SCALARS, 3)
    colds = [
        run(STUDY, tmp_path / "one", SCALARS | UNSAMPLED | changed(np.expm1(0.6 * xi) / 0.6, shift))
        for xi, shift in zip(factors, shifts, strict=True)
    ]
    assert relative_error(found.sampling.controls, [each.control for each in colds]) < 1e-6
    for name, own in found.summary["sampling"]["indices"]["quantities"].items():
        sets = [each.parameters[name].set_index for each in colds]
        wanted = [np.mean(sets), min(sets), max(sets)]
        assert relative_error([own["mean"], own["min"], own["max"]], wanted) < 1e-6
        local = [each.parameters[name].index for each in colds]
        grid = pyvista.read(tmp_path / "all" / found.summary["parameters"][name]["file"])
        assert relative_error(grid["sampled_index_max"], np.max(local, axis=0)) < 1e-6
        assert relative_error(found.sampling.indices[name].mean, np.mean(local, axis=0)) < 1e-6


def test_failures_are_counted_with_their_reason(failing):
    folder, found = failing
    (failure,) = found.sampling.failures
    failed = np.flatnonzero(np.isnan(found.sampling.controls[:, 0])).tolist()
    assert 0 < len(failed) < 20 and failure["samples"] == failed
    assert "no control meets" in failure["reason"]
    assert any(f"{len(failed)} of the 40 samples" in text for text in found.summary["warnings"])
    with (folder / "samples" / "samples.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert [int(row["sample"]) for row in rows if row["failure"]] == failed
    column = [float(row["injectors 1"] or "nan") for row in rows]
    np.testing.assert_array_equal(column, found.sampling.controls[:, 0])
    assert 0.5 < found.constraints[0]["binds"] <= 1 and found.constraints[0]["binds_error"] > 0


@pytest.mark.parametrize("lost", [2, 4])
def test_a_sample_without_a_regret_keeps_its_optimum(lost, tmp_path, monkeypatch):
    keys = {"sampling.count": 4, "analysis.linearity": False}
    whole, kept, calls = run(STUDY, tmp_path, keys).sampling, Follower._kept, []

    def failing_at_first(*arguments):
        calls.append(1)
        if len(calls) <= lost:
            raise hdsa.AnalysisError("The well is dry. Pump less.")
        return kept(*arguments)

    monkeypatch.setattr(Follower, "_kept", failing_at_first)
    result = run(STUDY, tmp_path, keys)
    found, (warning,) = result.sampling, result.summary["warnings"]
    np.testing.assert_allclose(found.controls, whole.controls)
    np.testing.assert_allclose(found.regrets, [np.nan] * lost + list(whole.regrets[lost:]))
    assert np.isnan(found.regret) == (lost == 4) and not found.failures
    assert f"In {lost} of the 4 samples" in warning and f"The well is dry ({lost})" in warning
    table = (tmp_path / "samples" / "samples.csv").read_text()
    assert table.count("Under the nominal control: The well is dry") == lost
    said = " ".join(finding(checked_summary(tmp_path), [2, 1]))
    assert ("loses" in said) == (lost < 4)


def test_the_chord_method_finds_the_same(failing, tmp_path, monkeypatch):
    monkeypatch.setattr(Work, "prefers_chord", True)
    found, wanted = run(STUDY, tmp_path, FAILING).sampling, failing[1].sampling
    assert found.failures == wanted.failures
    # It stops at 1e-4 of a sample's change.
    for got, exact in ((found.controls, wanted.controls), (found.regrets, wanted.regrets)):
        np.testing.assert_allclose(got, exact, atol=3e-4 * np.nanmax(np.nanstd(exact, axis=0)))


def test_an_interrupted_run_resumes_and_a_finished_one_is_extended(failing, tmp_path, monkeypatch):
    save, keys, solved = Checkpoint.save, FAILING | {"output.report": False}, []
    outcome = Follower._outcome

    def save_then_stop(self, name, *arguments):
        save(self, name, *arguments)
        if name.startswith("samples"):
            raise KeyboardInterrupt

    monkeypatch.setattr(Follower, "width", 10)
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(Checkpoint, "save", save_then_stop)
        run(STUDY, tmp_path, keys | {"sampling.count": 30})
    keys["analysis.linearity"] = False
    monkeypatch.setattr(Follower, "_outcome", lambda *all: solved.append(1) or outcome(*all))
    hdsa.run(STUDY, output=tmp_path, overrides=keys | {"sampling.count": 30}, resume=True)
    found = hdsa.run(STUDY, output=tmp_path, overrides=keys, resume=True)
    assert 30 <= len(solved) <= 32  # One may be repeated in each run for the words of its reason.
    assert_same_samples(found.sampling, failing[1].sampling)
    with pytest.raises(hdsa.InputError, match=r"sampling\.seed has changed"):
        hdsa.run(STUDY, output=tmp_path, overrides=keys | {"sampling.seed": 4}, resume=True)


@on_shared_ranks
@pytest.mark.parametrize("groups", [1, 2])
def test_two_ranks_draw_the_same(groups, failing, tmp_path):
    command = ["run", STUDY, "--output", tmp_path, *flags(FAILING | {"solver.groups": groups})]
    (answer,) = run_commands([command], 2)
    assert answer["status"] == [0, 0] and "sampled optima" in answer["out"][0]
    found = hdsa.load(tmp_path)
    assert_same_samples(found.sampling, failing[1].sampling)
    assert found.linearity["verdict"] == failing[1].linearity["verdict"]
    assert found.summary["sampling"]["pde_solves"] == failing[1].summary["sampling"]["pde_solves"]


def test_a_nonlinear_problem_with_a_field_for_its_control(tmp_path):
    uncertain = {"diffusivity": {"level": 1e-3, "correlation_length": 0.3}}
    keys = SMALL_CONFIGS["reaction_diffusion"] | {"problem.uncertain": uncertain}
    keys |= {"sampling.count": 5, "analysis.linearity": False, "analysis.method": "exact"}
    found = run(config("reaction_diffusion"), tmp_path, keys)
    assert relative_error(found.sampling.control_std, found.control_std) < 2e-2
    (entry,) = found.summary["controls"].values()
    stored = pyvista.read(tmp_path / entry["file"])["sampled_std"]
    assert np.array_equal(stored, found.sampling.control_std)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        (
            {"problem.uncertain.permeability.correlation_length": None},
            "there is sampling, so every",
        ),
        ({"sampling.indices": 2001}, "only 2000 samples"),
        ({"sampling.count": 1}, r"sampling\.count"),
        (
            {"problem.uncertain.permeability": {"std": 0.3, "correlation_length": 0.5}},
            r"permeability\.std: .* negative in \d+ of 100 draws.*`level`",
        ),
    ],
)
def test_what_cannot_be_sampled_is_refused(keys, message, tmp_path):
    with pytest.raises(hdsa.InputError, match=message):
        run(STUDY, tmp_path, keys)


def test_indices_are_refused_where_a_boundary_value_is_not_linear(tmp_path):
    class Squared(hdsa.Problem):
        def define(self, model):
            u, v = model.state(head=("Lagrange", 1))
            model.dirichlet("head", "xmin", model.uncertain("stage") ** 2)
            model.residual((u - model.control("source", "scalar")) * v * model.dx)
            model.objective(u**2 * model.dx)

    box = {"lower": [0, 0], "upper": [1, 1], "cells": [2, 2]}
    problem = Squared(mesh={"box": box}, uncertain={"stage": {"level": 0.1, "nodes": "scalar"}})
    with pytest.raises(hdsa.InputError, match="not linear in 'stage'"):
        run(problem, tmp_path, {"sampling": {"count": 2, "indices": 1}})


def test_the_report_shows_the_samples(failing):
    from hdsa._report.page import write_report

    folder, found = failing
    write_report(folder, folder)
    page = (folder / "report.html").read_text()
    for text in ("samples.png", "sampled_index_permeability.png", "Binds in the samples"):
        assert text in page
    assert f"Over {40 - found.summary['sampling']['failed']} sampled optima" in page
